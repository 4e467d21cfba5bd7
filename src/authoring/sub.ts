import { callOf } from '../template/functions.ts'
import { isHandle } from './merge.ts'
import type { Identified } from './names.ts'
import type { Intrinsic, Scalar } from './values.ts'

/** Turns a template literal into `Fn::Sub`. Text stays text, even where it looks like a variable. */
export function interpolate(strings: readonly string[], values: readonly Scalar[]): Intrinsic {
  const variables: Record<string, unknown> = {}
  // A generated variable must not shadow a parameter or resource of the same name.
  const taken = new Set(values.map(inlineName))
  const variableFor = (value: Scalar): string => {
    let number = Object.keys(variables).length
    while (taken.has(`Value${++number}`));
    taken.add(`Value${number}`)
    variables[`Value${number}`] = value
    return `Value${number}`
  }

  // `Fn::Sub` can escape only a complete ${Name}. Any other ${ is passed in through a variable.
  const escaped = (text: string): string =>
    text.replace(/\$\{([^${}]*\})?/g, (opening, rest) => (rest ? `\${!${rest}` : `\${${variableFor(opening)}}`))

  let source = ''
  let text = strings[0] ?? ''
  for (const [index, value] of values.entries()) {
    if (callOf(value)) {
      source += `${escaped(text)}\${${inlineName(value) ?? variableFor(value)}}`
      text = ''
    } else if (['string', 'boolean'].includes(typeof value) || Number.isFinite(value)) text += value
    else throw new TypeError(`Value ${index + 1} of fn.sub is ${described(value)}.`)
    text += strings[index + 1] ?? ''
  }
  source += escaped(text)
  return { 'Fn::Sub': Object.keys(variables).length > 0 ? [source, variables] : source }
}

function described(value: unknown): string {
  if (isHandle(value)) return `${(value as Identified).id} itself. Use its .ref or .attr()`
  return typeof value === 'object' ? 'not text' : String(value)
}

function inlineName(value: unknown): string | undefined {
  const { name, argument } = callOf(value) ?? {}
  const parts = name === 'Ref' ? [argument] : name === 'Fn::GetAtt' && Array.isArray(argument) ? argument : []
  return parts.length > 0 && parts.every((part) => typeof part === 'string') ? parts.join('.') : undefined
}
