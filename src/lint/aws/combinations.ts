import { isRecord, listOf, mapValues, own } from '../../support/data.ts'
import { type ParameterDeclaration, parametersOf, type Template } from '../../template/document.ts'
import { callOf } from '../../template/functions.ts'
import { referencesIn } from '../../template/references.ts'

/** The most texts that the engine may build for one `Fn::Sub` or `Fn::Join`. */
const MOST_COMBINATIONS = 32
const SUFFIX = 'OfAnyValue'

/**
 * The engine builds a text for each combination of the `AllowedValues` that an `Fn::Sub` or `Fn::Join` uses. Where
 * there are too many, the call is given copies of those parameters that have no values. Every path stays as it is, and
 * the parameters' other uses are still checked with each value.
 */
export function withFewCombinations(template: Template): Template {
  const copies: Record<string, ParameterDeclaration> = {}
  const choicesOf = (name: string): number => listOf(own(template.Parameters, name)?.AllowedValues).length || 1
  if (parametersOf(template).every(([name]) => choicesOf(name) === 1)) return template
  const copyOf = (name: string): string => {
    const declaration = own(template.Parameters, name)
    if (!declaration || choicesOf(name) === 1) return name
    const { AllowedValues, Default, ...rest } = declaration
    copies[name + SUFFIX] = rest
    return name + SUFFIX
  }
  const withCopies = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(withCopies)
    if (!isRecord(value)) return value
    const call = callOf(value)
    if (call?.name === 'Ref' && typeof call.argument === 'string') return { Ref: copyOf(call.argument) }
    const [text, variables] = call?.name === 'Fn::Sub' ? listOf(call.argument) : []
    if (typeof text !== 'string') return mapValues(value, withCopies)
    const renamed = text.replace(/\$\{\s*(\w+)\s*\}/g, (whole, name: string) =>
      isRecord(variables) && Object.hasOwn(variables, name) ? whole : `\${${copyOf(name)}}`,
    )
    return { 'Fn::Sub': variables === undefined ? renamed : [renamed, withCopies(variables)] }
  }
  const bounded = (value: unknown): unknown => {
    if (Array.isArray(value)) return value.map(bounded)
    if (!isRecord(value)) return value
    const name = callOf(value)?.name
    if (name !== 'Fn::Sub' && name !== 'Fn::Join') return mapValues(value, bounded)
    const combinations = referencesIn(value).reduce((product, { target }) => product * choicesOf(target), 1)
    return combinations > MOST_COMBINATIONS ? withCopies(value) : value
  }
  const result = bounded(template) as Template
  return Object.keys(copies).length === 0 ? template : { ...result, Parameters: { ...result.Parameters, ...copies } }
}

/** Whether `withFewCombinations` added the parameter of this name to `template`. */
export function isCopyOfParameter(name: string, template: Template): boolean {
  return name.endsWith(SUFFIX) && own(template.Parameters, name) === undefined
}
