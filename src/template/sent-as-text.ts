import type { Path } from '../support/data.ts'

const STACKS: RegExp = /^stack(?:s|Sets|_sets)$/

/**
 * Whether a place in the settings or in a parameter file holds the value of a parameter or a tag. Such values are
 * sent as text, so `True` must not become `true`.
 */
export function isSentAsText(path: Path): boolean {
  const keys = path.filter((step) => typeof step === 'string')
  while (STACKS.test(keys[0] ?? '')) keys.splice(0, 2)
  if (keys[0] === 'options') keys.shift()
  const [section = '', name, resolverKey = 'default'] = keys
  if (name === undefined) return section === 'ParameterValue'
  return /^(?:parameters|tags)$/i.test(section) && resolverKey === 'default'
}
