import type { Entry } from 'sfn-ts'
import { plainMap } from '../expressions.ts'
import { ADDED_PARAMETERS } from '../parameters.ts'
import type { Resource, Rule } from '../resource.ts'

function childOf(stack: Resource): Entry {
  const child = stack.scope.setting.nested.get(stack.id)
  return child ?? stack.get('TemplateURL').refuse('only a template of the project can be translated with its parent')
}

/** Whether a nested template's parameter can take any text, as when everything that used the parameter was left out. */
function isIdle(child: Entry, name: string): boolean {
  const { type, constraints } = child.parameters[name]
  return type === 'string' && !constraints && !JSON.stringify(child).includes(JSON.stringify({ get_param: name }))
}

/** In HOT, a nested template is a resource type, and its parameters are the properties. */
function makeStack(stack: Resource): void {
  const { scope } = stack
  const child = childOf(stack)
  const given = stack.get('Parameters').open()
  const passed = Object.entries<Entry>(child.parameters ?? {}).map(([name, parameter]): [string, unknown] => {
    if (Object.hasOwn(ADDED_PARAMETERS, name)) return [name, scope.added(name)]
    const part = given.get(name)
    if (!part.isPresent) return [name, undefined]
    const fallback = parameter.default ?? (isIdle(child, name) ? '' : undefined)
    return [name, fallback === undefined ? scope.required(part, 'text') : scope.optional(part, fallback, 'text')]
  })
  stack.get('TemplateURL').take()
  stack.add(`${stack.id}.template`, plainMap(passed.filter(([, value]) => value !== undefined)))
}

function outputOf(stack: Resource, attribute: string): unknown {
  const name = attribute.replace(/^Outputs\./, '')
  return Object.hasOwn(childOf(stack).outputs ?? {}, name) ? stack.scope.reference(stack.id, name) : undefined
}

export const STACKS: Record<string, Rule> = {
  'AWS::CloudFormation::Stack': { make: makeStack, attribute: outputOf },
}
