import { isRecord, listOf, own, type Path } from '../../support/data.ts'
import { violation } from '../../template/constraints.ts'
import type { Template } from '../../template/document.ts'
import { callOf } from '../../template/functions.ts'
import { referencesIn } from '../../template/references.ts'
import type { Diagnostic } from '../engine/protocol.ts'
import { Value } from '../value.ts'

/** Tells whether the template itself shows that a diagnostic at `path` is wrong. */
type Refutation = (diagnostic: Diagnostic, path: Path, template: Template) => boolean

function valueAt(template: Template, path: Path): unknown {
  return path.reduce((value: unknown, step) => Object(value)[step], template)
}

const isMacroItself: Refutation = ({ message }, path, template) =>
  message.includes("'Fn::Transform'") &&
  (path.at(-1) === 'Fn::Transform' || 'Fn::Transform' in Object(valueAt(template, path)))

const macroMaySupply: Refutation = (_, path, template) => 'Fn::Transform' in Object(valueAt(template, path))

const joinsZones: Refutation = ({ message, propertyPath = '' }) =>
  message.startsWith("'Fn::GetAZs'") && /Fn::Join[./]1(?:[./]Fn::If[./][12])*$/.test(propertyPath)

/** The engine reads a pattern as Rust does, and the service as Java does. */
const matchesInJava: Refutation = ({ message }, [, name], template) => {
  const { Type = 'String', Default, AllowedPattern } = own(template.Parameters, String(name)) ?? {}
  if (AllowedPattern === undefined || !message.includes('AllowedPattern')) return false
  return violation({ Type, AllowedPattern }, String(Default)) === undefined
}

const inOppositeBranches: Refutation = ({ message }, path, template) => {
  const [, ignored = '', cause = ''] = /^'?(\w+)'? is ignored when '?(\w+)/.exec(message) ?? []
  const properties = new Value(valueAt(template, path.slice(0, 3)))
  const [first, second] = [properties.get(ignored), properties.get(cause)]
  return first.length > 0 && second.length > 0 && !first.some((value) => second.some((other) => value.meets(other)))
}

/** The engine is shown a copy of the template, in which a use of the parameter may have been replaced. */
const isUsed: Refutation = (_, [, name], template) => referencesIn(template).some(({ target }) => target === name)

/** The type of a resource that a module or a macro supplies is not known, so neither is the format of its values. */
const usesSupplied: Refutation = (_, path, template) =>
  referencesIn(valueAt(template, path)).some(({ target }) => {
    const type = own(template.Resources, target)?.Type ?? own(template.Parameters, target)?.Type
    return !target.includes('::') && (type === undefined || String(type).endsWith('::MODULE'))
  })

const REFUTATIONS: Readonly<Record<string, Refutation>> = {
  E1022: joinsZones,
  E1040: usesSupplied,
  E1041: usesSupplied,
  E3001: isMacroItself,
  F2015: matchesInJava,
  F3002: isMacroItself,
  F3003: macroMaySupply,
  F3014: macroMaySupply,
  F3017: macroMaySupply,
  F3018: macroMaySupply,
  F3021: macroMaySupply,
  F3058: macroMaySupply,
  W2001: isUsed,
  W3688: inOppositeBranches,
}

export function isRefuted(diagnostic: Diagnostic, path: Path, template: Template): boolean {
  return own(REFUTATIONS, diagnostic.ruleId)?.(diagnostic, path, template) ?? false
}

/** The conditions that each bring in one item of the list at `path`. */
export function conditionsOfItems(template: Template, path: Path): [string, boolean][] {
  const list = valueAt(template, path)
  return (Array.isArray(list) ? list : []).flatMap((item): [string, boolean][] => {
    const [name, ...branches] = isRecord(item) ? listOf(item['Fn::If']) : []
    const empty = branches.findIndex((branch) => callOf(branch)?.argument === 'AWS::NoValue')
    return empty < 0 ? [] : [[String(name), empty === 1]]
  })
}
