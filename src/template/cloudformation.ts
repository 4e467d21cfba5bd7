import type { Dialect, Entry, Nesting } from './dialect.ts'
import {
  isListType,
  isNestedStack,
  isSsmType,
  NESTED_STACK,
  type ParameterDeclaration,
  SERVERLESS_APPLICATION,
  type Template,
} from './document.ts'
import { callOf, isRemote } from './functions.ts'
import { problemsIn } from './problems.ts'

/** The property that names the template of a nested stack, or of a nested SAM application. */
function linkProperty(type: unknown): string {
  return type === SERVERLESS_APPLICATION ? 'Location' : 'TemplateURL'
}

const NESTING: Nesting = {
  inRequest: false,
  linkAt: ['Properties', 'TemplateURL'],
  argumentsAt: ['Properties', 'Parameters'],
  resource: (_, TemplateURL) => ({ Type: NESTED_STACK, Properties: { TemplateURL } }),
  localLink({ Type, Properties }: Entry): string | undefined {
    const link = Properties?.[linkProperty(Type)]
    return isNestedStack(Type) && typeof link === 'string' && !isRemote(link) ? link : undefined
  },
  linked: (resource, { url }) => ({
    ...resource,
    Properties: { ...resource.Properties, [linkProperty(resource.Type)]: url },
  }),
  argument: (value) => value,
  // A nested stack's parameters take only text, so a list is joined with commas.
  parameterValue: (name, { Type }) => (isListType(String(Type)) ? { 'Fn::Join': [',', { Ref: name }] } : { Ref: name }),
  outputValue: (stackId, name) => ({ 'Fn::GetAtt': [stackId, `Outputs.${name}`] }),
  carrier: (_, { secret, description }) => ({
    Type: 'String',
    ...(description ? { Description: description } : {}),
    ...(secret ? { NoEcho: true } : {}),
  }),
  // For an SSM type the parent declares a plain string, so that it passes the key and not the stored value.
  lifted: (parameter) => ({ ...parameter, Type: isSsmType(String(parameter.Type)) ? 'String' : parameter.Type }),
  relay: (_, Value) => ({ Value }),
}

export const CLOUDFORMATION: Dialect = {
  provider: 'aws',
  sections: {
    description: 'Description',
    transform: 'Transform',
    metadata: 'Metadata',
    parameters: 'Parameters',
    rules: 'Rules',
    mappings: 'Mappings',
    conditions: 'Conditions',
    resources: 'Resources',
    outputs: 'Outputs',
  },
  nesting: NESTING,
  recognises: (document) => ['Resources', 'AWSTemplateFormatVersion', 'Transform'].some((key) => key in document),
  // `Fn::ForEach` is an entry of a map and `Condition` is a resource attribute, so a map with only that key is not a
  // call.
  isCall: (value) => /^(?!Fn::ForEach::|Condition$)./.test(callOf(value)?.name ?? ''),
  declarationOf: (parameter) => parameter as ParameterDeclaration,
  problemsIn: (document) => problemsIn(document as Template),
}
