import { abilityOf } from '../../providers/abilities.ts'
import type { ResourceImport } from '../../providers/planner.ts'
import type { StackResource } from '../../providers/stack.ts'
import { own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { didYouMean } from '../../support/names.ts'
import { Evaluator, orUnknown } from '../../template/evaluate.ts'
import { factsOf } from '../../template/resource-facts.ts'
import { type PromptFlags, shouldAsk } from '../context/asking.ts'
import type { Context } from '../context/context.ts'
import { evaluatedRoot, type ImportSource } from './import-template.ts'

export interface ImportFlags extends PromptFlags {
  readonly import?: readonly string[] | undefined
}

type Identifier = string | Readonly<Record<string, string>>

const PAIR: RegExp = /^([a-z\d]+)(?:\.(\w+))?=(.*)$/is

/** What the stack's `import` setting and `--import` ask for, by logical ID. A flag replaces the setting's entry. */
export function importEntries({ settings }: Context, stackName: string, flags: ImportFlags): Map<string, Identifier> {
  const typed = new Map<string, Identifier>()
  for (const argument of flags.import ?? []) {
    const [, logicalId, key, value = ''] = PAIR.exec(argument) ?? []
    const earlier = typed.get(logicalId ?? '')
    if (!logicalId || !value) {
      const fix = 'Write --import LogicalId=name, or --import LogicalId.Key=value for each part of an identifier.'
      throw badInput('USAGE', `--import ${argument} does not name a resource.`, fix)
    }
    if (earlier !== undefined && (!key || typeof earlier === 'string' || own(earlier, key) !== undefined))
      throw badInput('USAGE', `--import names ${logicalId} twice.`, 'Keep one.')
    typed.set(logicalId, key ? { ...(earlier as object), [key]: value } : value)
  }
  return new Map([...Object.entries(own(settings.stacks, stackName)?.import ?? {}), ...typed])
}

/** The entries that are still to be imported. `managed` is what the stack has, or is about to get through a move. */
export async function resolveImports(
  context: Context,
  source: ImportSource,
  managed: readonly StackResource[],
  flags: ImportFlags,
): Promise<ResourceImport[]> {
  const entries = importEntries(context, source.stackName, flags)
  if (entries.size === 0) return []
  const importer = abilityOf(await context.provider(), 'importer')
  const { template, scope } = await evaluatedRoot(context, source)
  const imports: ResourceImport[] = []
  for (const [written, identifier] of entries) {
    const prefixed = `${context.settings.environment?.logicalNamePrefix ?? ''}${written}`
    const logicalId = [written, prefixed].find((id) => own(template.Resources, id)) ?? written
    const existing = managed.find((resource) => resource.logicalId === logicalId && resource.physicalId)
    if (existing) {
      checkIsSame(context, source.stackName, existing, identifier)
      continue
    }
    const { Type: type, Condition } = own(template.Resources, logicalId) ?? {}
    if (!type) {
      const fix =
        didYouMean(written, Object.keys(template.Resources)) ??
        'Declare the resource in the root template, or remove the entry. sfn does not import into a nested stack.'
      throw badInput('IMPORT_INVALID', `${source.tree.file} has no resource ${written} to import.`, fix)
    }
    if (source.tree.children.has(logicalId)) {
      const fix = 'Manage that stack by itself with `sfn adopt`.'
      throw badInput('IMPORT_INVALID', `${logicalId} is a nested stack, which sfn does not import.`, fix)
    }
    if (Condition && orUnknown(() => new Evaluator(template, scope).condition(Condition)) === false) {
      context.terminal.info(`Note: ${logicalId} is not imported, since its condition ${Condition} is false.`)
      continue
    }
    const named = await importer.identifierKeys(type)
    const keys = named.length > 0 ? named : [factsOf(type)?.identifier ?? []].flat()
    imports.push({
      logicalId,
      type,
      identifier: await completed(context, { logicalId, type, keys }, identifier, flags),
    })
  }
  return imports
}

export function physicalIdOf(identifier: Identifier): string {
  return typeof identifier === 'string' ? identifier : Object.values(identifier).join('|')
}

/** A physical ID may be the whole identifier, one of its parts, or the name at the end of an ARN or a URL. */
function checkIsSame(context: Context, stackName: string, existing: StackResource, identifier: Identifier): void {
  const { logicalId, type, physicalId } = existing
  const [has, wanted] = [physicalId ?? '', physicalIdOf(identifier)].map((id) => id.split('|')) as [string[], string[]]
  const endsIn = (long: string, short: string): boolean => long.endsWith(`/${short}`) || long.endsWith(`:${short}`)
  const isAmong =
    (parts: string[]) =>
    (part: string): boolean =>
      parts.some(
        (other) =>
          other === part ||
          [
            [other, part],
            [part, other],
          ].some(([long = '', short = '']) => /^(?:arn|https):/.test(long) && endsIn(long, short)),
      )
  if (has.every(isAmong(wanted)) || wanted.every(isAmong(has))) return
  const message = `${logicalId} in ${stackName} is ${physicalId}, but the import names ${wanted.join('|')}.`
  if (factsOf(type)?.refIdentifier) {
    context.terminal.info(
      `Note: ${message} This type is imported by another value than its ID, so they may be the same.`,
    )
    return
  }
  const fix = `Remove or correct the entry. To swap the resource, first remove ${logicalId} with DeletionPolicy: Retain.`
  throw badInput('IMPORT_CONFLICT', message, fix)
}

/** The identifier with a value for each of the type's keys. A bare name stands for the first key. */
async function completed(
  context: Context,
  { logicalId, type, keys }: { logicalId: string; type: string; keys: readonly string[] },
  written: Identifier,
  flags: ImportFlags,
): Promise<Record<string, string>> {
  const [first] = keys
  if (first === undefined) {
    if (typeof written !== 'string') return { ...written }
    const fix = `If the type can be imported, name the key: --import ${logicalId}.Key=value.`
    throw badInput('IMPORT_INVALID', `CloudFormation names no identifier for ${logicalId} (${type}).`, fix)
  }
  const given = typeof written === 'string' ? { [first]: written } : written
  const identifiedBy = `${logicalId} (${type}) is identified by ${keys.join(' and ')}`
  const stray = Object.keys(given).find((key) => !keys.includes(key))
  if (stray) throw badInput('IMPORT_INVALID', `${identifiedBy}, and not by ${stray}.`, didYouMean(stray, keys))
  const missing = keys.filter((key) => own(given, key) === undefined)
  if (missing.length > 0 && !shouldAsk(context, flags)) {
    const setting = `import: { ${logicalId}: { ${keys.map((key) => `${key}: …`).join(', ')} } }`
    const pairs = keys.map((key) => `--import ${logicalId}.${key}=…`).join(' ')
    throw badInput(
      'IMPORT_INVALID',
      `${identifiedBy}, and has no ${missing.join(' or ')}.`,
      `Write ${setting}${context.member ? '' : `, or pass ${pairs}`}`,
    )
  }
  const identifier: Record<string, string> = {}
  const validate = (answer: string): string | undefined => (answer ? undefined : 'A value is needed.')
  for (const key of keys)
    identifier[key] = own(given, key) ?? (await context.terminal.ask({ message: `${key} of ${logicalId}`, validate }))
  return identifier
}
