import { TYPE_NAMES } from '../../../generated/type-names.ts'
import { isRecord, listOf, own, type Path } from '../../../support/data.ts'
import { nearest } from '../../../support/names.ts'
import { violation } from '../../../template/constraints.ts'
import { isSecret, outputsOf, parametersOf, resourcesOf, type Template } from '../../../template/document.ts'
import { orUnknown } from '../../../template/evaluate.ts'
import { callOf } from '../../../template/functions.ts'
import type { Subject } from '../../checker.ts'
import { Value } from '../../value.ts'
import { hasSectionMacro } from '../stand-ins.ts'
import { evaluatorWith } from '../values.ts'

interface Fault {
  readonly path: Path
  readonly message: string
}

/** A built-in rule about more than a resource's properties. */
export interface SectionRule {
  readonly id: string
  readonly summary: string
  check(subject: Subject, projectTypes: ReadonlySet<string>): Fault[]
}

/** The built-in type that a type of another namespace was meant to be. Third parties' types are not known here. */
function intendedType(type: string): string | undefined {
  const [namespace = '', ...rest] = type.split(/:+/)
  if (type.startsWith('AWS::') || type.startsWith('Custom::') || type.endsWith('::MODULE')) return undefined
  if (/^custom$/i.test(namespace)) return ['Custom', ...rest].join('::')
  const builtIn = ['AWS', ...rest].join('::')
  if (/^aws$/i.test(namespace)) return builtIn
  if (TYPE_NAMES.includes(builtIn) && nearest(namespace, ['AWS', 'Amazon']).length > 0) return builtIn
  return TYPE_NAMES.find((name) => name === `AWS::${type}`)
}

function mistypedNamespaces({ node: { template } }: Subject, projectTypes: ReadonlySet<string>): Fault[] {
  if (hasSectionMacro(template)) return []
  return resourcesOf(template).flatMap(([id, { Type }]) => {
    const intended = typeof Type === 'string' && !projectTypes.has(Type) && intendedType(Type)
    const message = `There is no resource type ${Type}. Did you mean ${intended}?`
    return intended ? [{ path: ['Resources', id, 'Type'], message }] : []
  })
}

/** With no value given, a rule that the defaults break only asks the deployer for values, and is no fault. */
function brokenRules({ node: { template }, values, supplied, region }: Subject): Fault[] {
  if (supplied.size === 0) return []
  const defaults = parametersOf(template).flatMap(([name, declaration]) =>
    supplied.has(name) || isSecret(declaration) || declaration.Default === undefined
      ? []
      : [[name, `${declaration.Default}`]],
  )
  const evaluator = evaluatorWith(template, { ...Object.fromEntries(defaults), ...values }, region)
  const truth = (expression: unknown): boolean | undefined => orUnknown(() => evaluator.truth(expression))
  return Object.entries(template.Rules ?? {}).flatMap(([name, rule]) => {
    if (!isRecord(rule) || (rule.RuleCondition !== undefined && !truth(rule.RuleCondition))) return []
    return listOf(rule.Assertions).flatMap((assertion, index) => {
      const message = `The rule ${name} failed: ${assertion?.AssertDescription ?? `assertion ${index + 1} is false`}`
      return truth(assertion?.Assert) === false ? [{ path: ['Rules', name, 'Assertions', index], message }] : []
    })
  })
}

function refusedValues({ node, values }: Subject): Fault[] {
  return parametersOf(node.template).flatMap(([name, declaration]) => {
    const value = own(values, name)
    const problem = value === undefined ? undefined : violation(declaration, value)
    return problem ? [{ message: `The value given for ${name} ${problem}.`, path: ['Parameters', name] }] : []
  })
}

function malformedMetadata({ node }: Subject): Fault[] {
  return resourcesOf(node.template)
    .filter(([, { Metadata }]) => Metadata !== undefined && Metadata !== null && !isRecord(Metadata))
    .map(([id]) => ({ path: ['Resources', id, 'Metadata'], message: 'Metadata must be a map.' }))
}

function valuelessOutputs(template: Template): Fault[] {
  if (hasSectionMacro(template)) return []
  return outputsOf(template)
    .filter(([, output]) => !('Value' in output) && !('Fn::Transform' in output))
    .map(([name]) => ({ path: ['Outputs', name], message: `The output ${name} has no Value.` }))
}

function malformedExports(template: Template): Fault[] {
  return outputsOf(template)
    .filter(([, { Export }]) => isRecord(Export) && typeof Export.Name === 'object' && !callOf(Export.Name))
    .map(([name]) => ({ path: ['Outputs', name, 'Export', 'Name'], message: "An export's name must be text." }))
}

function nestedMappings(template: Template): Fault[] {
  if (hasSectionMacro(template)) return []
  return new Value(template.Mappings, ['Mappings'])
    .get('*.*.*')
    .filter(({ isMap, path }) => isMap && !path.includes('Fn::Transform'))
    .map(({ path }) => ({ path, message: 'A value in a mapping must be a scalar or a list of scalars.' }))
}

export const SECTION_RULES: readonly SectionRule[] = [
  { id: 'E3006', summary: "A resource type's namespace must be spelt correctly.", check: mistypedNamespaces },
  { id: 'E3028', summary: "A resource's Metadata must be a map.", check: malformedMetadata },
  { id: 'E6002', summary: 'An output needs a Value.', check: ({ node }) => valuelessOutputs(node.template) },
  { id: 'E6102', summary: "An export's name must be text.", check: ({ node }) => malformedExports(node.template) },
  {
    id: 'E7001',
    summary: 'A mapping must have two levels of keys above its values.',
    check: ({ node }) => nestedMappings(node.template),
  },
  { id: 'parameter', summary: "A given value must fit its parameter's declaration.", check: refusedValues },
  { id: 'assertion', summary: "The given values must meet the template's Rules.", check: brokenRules },
]
