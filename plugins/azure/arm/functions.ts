import { call, get, isExpression, literal } from './expressions.ts'

type Name = string | { readonly id: string }

/** The ARM functions that take their arguments as they are. */
const PLAIN = [
  ...['and', 'or', 'not', 'if', 'equals', 'greater', 'less', 'coalesce', 'contains', 'empty', 'length'],
  ...['concat', 'format', 'join', 'split', 'replace', 'substring', 'take', 'toLower', 'toUpper', 'base64'],
  ...['string', 'int', 'bool', 'json', 'union', 'first', 'last', 'add', 'copyIndex'],
  ...['guid', 'newGuid', 'uniqueString', 'resourceId', 'subscriptionResourceId', 'reference', 'listKeys', 'variables'],
] as const

type PlainFunctions = { readonly [Function in (typeof PLAIN)[number]]: (...args: unknown[]) => string }

/** `t.fn` in a template for Azure. Each function returns an ARM expression, which any other function can take. */
export interface ArmFunctions extends PlainFunctions {
  /** Any ARM function, by its name. */
  call(name: string, ...args: unknown[]): string
  /** Selects a property or an item of a value, along a path of any length. */
  get(value: unknown, ...path: (string | number)[]): string
  /** Text that ARM must not evaluate although it stands in brackets. */
  literal(text: string): string
  /** Text with values in it: sub`${prefix.ref}-logs`. */
  sub(text: TemplateStringsArray, ...values: unknown[]): string
  parameter(name: Name): string
  /** The Azure ID of one of the template's resources. */
  ref(resource: Name): string
  /** A property of one of the template's resources once it is deployed, such as `dnsSettings.fqdn`. */
  attr(resource: Name, path: string): string
  resourceGroup(...path: string[]): string
  subscription(...path: string[]): string
}

export function lowerCamel(name: string): string {
  return name.replace(/^[_-]+/, '').replace(/[_-]+(.?)/g, (_, first: string) => first.toUpperCase())
}

function idOf(name: Name): string {
  return typeof name === 'string' ? lowerCamel(name) : name.id
}

function sub(text: TemplateStringsArray, ...values: unknown[]): string {
  const pattern = text.map((part, index) => `${index > 0 ? `{${index - 1}}` : ''}${part.replace(/[{}]/g, '$&$&')}`)
  return call('format', literal(pattern.join('')), ...values)
}

function attr(resource: Name, path: string): string {
  const steps = isExpression(path) ? [path] : path.split(/[.[\]]+/).filter(Boolean)
  return get(call('reference', idOf(resource)), ...steps.map((step) => (/^\d+$/.test(step) ? Number(step) : step)))
}

const plain = PLAIN.map((name) => [name, (...args: unknown[]) => call(name, ...args)])

export const fn: ArmFunctions = {
  ...(Object.fromEntries(plain) as PlainFunctions),
  call,
  get,
  literal,
  sub,
  attr,
  parameter: (name) => call('parameters', idOf(name)),
  // A later layer may still rename the resource, so `finish` replaces this placeholder with the real ID.
  ref: (resource) => get(call('resourceInfo', idOf(resource)), 'id'),
  resourceGroup: (...path) => get(call('resourceGroup'), ...path),
  subscription: (...path) => get(call('subscription'), ...path),
}
