import type { Dialect, Entry } from 'sfn-ts'
import { isRecord } from '../../shared/schema.ts'
import { violation } from './constraints.ts'

export const PARAMETER_TYPES: Readonly<Record<string, string>> = {
  string: 'String',
  number: 'Number',
  comma_delimited_list: 'CommaDelimitedList',
  json: 'String',
  boolean: 'String',
}

export const declarationOf: Dialect['declarationOf'] = (parameter: Entry) => {
  const { type, default: fallback, hidden, description = parameter.label } = parameter
  const constraints: Entry[] = Array.isArray(parameter.constraints) ? parameter.constraints.filter(isRecord) : []
  const choices = constraints.map(({ allowed_values }) => allowed_values).find(Array.isArray)
  return {
    Type: PARAMETER_TYPES[type] ?? 'String',
    ...(fallback === undefined || fallback === null ? {} : { Default: textOf(type, fallback) }),
    // A default list whose items hold commas is left to Heat, because sfn's text form would split those items.
    ...(type === 'comma_delimited_list' && Array.isArray(fallback) && fallback.some((item) => /,/.test(item))
      ? { isDefaultComputed: true }
      : {}),
    ...(description ? { Description: String(description) } : {}),
    ...(hidden ? { NoEcho: true } : {}),
    ...(choices ? { AllowedValues: choices } : {}),
    violation: (value: string) => violation({ type, hidden, constraints }, value),
  }
}

function textOf(type: string, value: unknown): string {
  if (typeof value !== 'object') return String(value)
  return type === 'comma_delimited_list' && Array.isArray(value) ? value.join(',') : JSON.stringify(value)
}
