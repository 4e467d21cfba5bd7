import { isDeepStrictEqual } from 'node:util'
import { accountFor } from '../settings/accounts.ts'
import type { NestedStackSettings, Settings, StackSetSettings, StackSettings } from '../settings/types.ts'
import { defined, mapValues, own } from '../support/data.ts'
import { loosen } from '../support/names.ts'
import { formatReference, isProjectStack, outputRequestIn, parseReference, type StackReference } from './references.ts'

const MAIN_LOCATION = 'default'

type Rename = (reference: StackReference) => StackReference

export function prefixOf({ environment }: Settings): string {
  return environment?.stackNamePrefix ?? ''
}

/** The name that the settings use for a stack, from its deployed name or its ID. */
export function shortName(settings: Settings, nameOrId: string): string {
  const [prefix, name] = [prefixOf(settings), nameOrId.split('/')[1] ?? nameOrId]
  return prefix && name.startsWith(prefix) ? name.slice(prefix.length) : nameOrId
}

/** What a name or a glob on the command line stands for. An ID, or a name that has the prefix, stays. */
export function deployedName(settings: Settings, typed: string): string {
  const prefix = prefixOf(settings)
  const isListed = own(settings.stacks, typed) ?? own(settings.stackSets, typed)
  return !isListed && (typed.startsWith(prefix) || /[:/]/.test(typed)) ? typed : prefix + typed
}

/** The location to work in for a stack. A made-up name for the main one would be no use in a command that we suggest. */
export function locationOf(settings: Settings, stackName: string): string | undefined {
  const location = own(settings.stacks, stackName)?.location
  return isDeepStrictEqual(accountFor(settings, location), accountFor(settings)) ? settings.location : location
}

/** A stack that a flag names, with its location if it is one of the project's and lives elsewhere. */
export function locatedReference(settings: Settings, written: string): string {
  const location = locationOf(settings, written)
  return location === settings.location ? written : formatReference({ name: written, location })
}

export function renamedReference(written: string, rename: Rename): string {
  return formatReference(rename(parseReference(written)))
}

/** For the left side of a mapping, `[[location__]stack__]Output`. */
export function renamedOutput(written: string, rename: Rename): string {
  return written.replace(/^(.+)(?=__[^_].*$)/, (stack) => renamedReference(stack, rename))
}

/**
 * Spells the project out: each stack is listed under its deployed name, and each reference to it gives
 * that name and its location. From here on no command has to know of prefixes or of other stacks' places.
 */
export function spellOut(settings: Settings): void {
  const prefix = prefixOf(settings)
  const { stacks, stackSets = {} } = settings
  const isScattered = [...Object.values(stacks), ...Object.values(stackSets)].some(
    ({ location, region }: StackSettings) => location ?? region,
  )
  if (!prefix && !isScattered) return
  const home = isScattered ? (settings.location ?? nameMainLocation(settings)) : undefined
  const placeOf = ({ location = home, region }: StackSettings = {}): string | undefined =>
    region ? regionalLocation(settings, location, region) : location
  const byLooseName = new Map(Object.keys(stacks).map((name) => [loosen(name), name]))

  const spelt = <Stack extends StackSettings>([key, stack]: [string, Stack]): [string, Stack] => {
    const here = placeOf(stack)
    const rename: Rename = (reference) => {
      if (!isProjectStack(settings, reference)) return reference
      const there = placeOf(stacks[reference.name])
      return { name: prefix + reference.name, location: there === here ? undefined : there }
    }
    // A mapping may spell a stack loosely, as `my_network`.
    const renameLoose: Rename = ({ name, location }) =>
      rename({ name: byLooseName.get(loosen(name)) ?? name, location })
    const mappings = Object.entries(stack.mappings ?? {}).map(([from, to]) => [renamedOutput(from, renameLoose), to])
    const renamed = defined({
      location: here,
      applyStacks: stack.applyStacks?.map((written) => renamedReference(written, rename)),
      dependsOn: stack.dependsOn?.map((written) => renamedReference(written, rename)),
      mappings: stack.mappings && Object.fromEntries(mappings),
    })
    const overrides = (stack as StackSetSettings).overrides?.map((entry) => withRequests(entry, rename))
    return [prefix + key, { ...withRequests(stack, rename), ...renamed, ...defined({ overrides }) }]
  }
  const [spelled, spelledSets] = [Object.entries(stacks).map(spelt), Object.entries(stackSets).map(spelt)]
  settings.stacks = Object.fromEntries(spelled)
  if (settings.stackSets) settings.stackSets = Object.fromEntries(spelledSets)
}

/** Adds the location that a stack's own `region` stands for: `base` in that region, under the name `base@region`. */
export function regionalLocation(settings: Settings, base: string | undefined, region: string): string {
  const name = `${base ?? MAIN_LOCATION}@${region}`
  settings.locations[name] ??= { provider: 'aws', ...accountFor(settings, base), region }
  return name
}

/** The parts of a location's name that `regionalLocation` has made up. Any other name is its own base. */
export function splitLocation(location: string | undefined): { base: string | undefined; region?: string | undefined } {
  const [, base = location, region] = /^(.+)@([\w-]+)$/.exec(location ?? '') ?? []
  return { base, region }
}

/** A stack in another location needs a name by which to reach those that use `credentials`. */
function nameMainLocation({ locations }: Settings): string {
  let name = MAIN_LOCATION
  while (own(locations, name)) name += '-credentials'
  locations[name] = {}
  return name
}

function withRequests<Stack extends NestedStackSettings>(stack: Stack, rename: Rename): Stack {
  const parameters =
    stack.parameters &&
    mapValues(stack.parameters, (setting) => {
      const request = outputRequestIn(setting)
      return request ? request.redirected(rename(request)) : setting
    })
  const stacks = stack.stacks && mapValues(stack.stacks, (nested) => withRequests(nested, rename))
  return { ...stack, ...defined({ parameters, stacks }) }
}
