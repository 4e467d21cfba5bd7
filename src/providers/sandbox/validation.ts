import { distance } from 'fastest-levenshtein'
import { own } from '../../support/data.ts'
import { messageOf } from '../../support/errors.ts'
import { violation } from '../../template/constraints.ts'
import { parametersOf, resourcesOf, type Template, transformsOf } from '../../template/document.ts'
import { problemsIn } from '../../template/problems.ts'
import { parseTemplate } from '../../template/read.ts'
import { dependenciesOf, inDependencyOrder, referencesIn } from '../../template/references.ts'
import { factsOf, knownTypes } from '../../template/resource-facts.ts'
import { SERVERLESS } from '../../template/serverless/expand.ts'
import { mayHaveAttribute } from './attributes.ts'
import { invalid, notModelled } from './errors.ts'
import { checkFunctionArity } from './function-arity.ts'

const MODELLED_TRANSFORMS: readonly string[] = ['AWS::LanguageExtensions', SERVERLESS]
const ATTRIBUTES: readonly string[] = [
  ...['Type', 'Properties', 'Condition', 'DependsOn', 'Metadata', 'Description', 'Version'],
  ...['CreationPolicy', 'UpdatePolicy', 'DeletionPolicy', 'UpdateReplacePolicy'],
]

/** The checks that the service makes on any template, before it looks at parameter values. */
export function parseAndValidate(body: string): Template {
  let parsed: ReturnType<typeof parseTemplate>
  try {
    parsed = parseTemplate(body, 'template')
  } catch (error) {
    throw invalid(`Template format error: ${messageOf(error)}`)
  }
  if (parsed.usesAliases) throw invalid('Template error: YAML aliases are not allowed in CloudFormation templates')
  checkDocument(parsed.value)
  return parsed.value
}

export function checkDocument(template: Template): void {
  const [problem] = problemsIn(template)
  if (problem) throw invalid(`Template format error: ${problem.message}`)
  // SAM passes calls through as they are, while any other macro may rewrite them.
  if (transformsOf(template).every((name) => name === SERVERLESS)) checkFunctionArity(template)
  if (transformsOf(template).length > 0) return

  for (const [, resource] of resourcesOf(template)) {
    const unknownKey = Object.keys(resource).find((key) => !ATTRIBUTES.includes(key))
    if (unknownKey) throw invalid(`Invalid template resource property '${unknownKey}'`)
    if (isMisspelt(resource.Type))
      throw invalid(`Template format error: Unrecognized resource types: [${resource.Type}]`)
  }
  for (const { target, attribute } of referencesIn([template.Resources, template.Outputs])) {
    const type = own(template.Resources, target)?.Type ?? ''
    if (!attribute || mayHaveAttribute(type, attribute)) continue
    throw invalid(
      `Template error: resource ${target} does not support attribute type ${attribute} in Fn::GetAtt, according to the sandbox's copy of the specification of ${type}`,
    )
  }
  const { blocked } = inDependencyOrder(dependenciesOf(template))
  if (blocked.length > 0) throw invalid(`Circular dependency between resources: [${blocked.join(', ')}]`)
}

// An unknown type may be newer than the specification, so only a type one letter away from a known type is refused.
function isMisspelt(type: string): boolean {
  return type.startsWith('AWS::') && !factsOf(type) && knownTypes().some((known) => distance(known, type) === 1)
}

export function checkTransforms(template: Template): void {
  const macro = transformsOf(template).find((name) => !MODELLED_TRANSFORMS.includes(name))
  if (macro) throw notModelled(`the macro ${macro}`)
}

/** Every parameter's value, defaults included. */
export function resolveParameters(template: Template, given: Readonly<Record<string, string>>): Record<string, string> {
  const unknown = Object.keys(given).filter((name) => !own(template.Parameters, name))
  if (unknown.length > 0) throw invalid(`Parameters: [${unknown.join(', ')}] do not exist in the template`)
  const declared = parametersOf(template)
  const missing = declared.filter(([name, { Default }]) => (own(given, name) ?? Default) === undefined)
  if (missing.length > 0) throw invalid(`Parameters: [${missing.map(([name]) => name).join(', ')}] must have values`)
  return Object.fromEntries(
    declared.map(([name, declaration]) => {
      const value = own(given, name) ?? String(declaration.Default)
      const problem = violation(declaration, value)
      if (problem) throw invalid(`Parameter '${name}' ${problem}`)
      return [name, value]
    }),
  )
}
