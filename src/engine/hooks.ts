import { Dispatcher } from '../host/dispatcher.ts'
import type { AnyFacts, Hook } from '../host/events.ts'
import { defined, isRecord, mapValues, own } from '../support/data.ts'
import { asSfnError, listed, SfnError } from '../support/errors.ts'
import type { Context } from './context/context.ts'
import { about, factsOf, type HookAction, type Subject, subjectOf } from './subject.ts'

/**
 * Commands whose events carry the command's own name. Of the action's hooks they run only those listed: a guard on
 * updates also guards a stack set, and `diff` compiles what `update` would send.
 */
const BORROWED_HOOKS: Readonly<Record<string, readonly Hook[]>> = {
  plan: ['template'],
  diff: ['template'],
  status: ['template'],
  'stack-set deploy': ['template', 'before'],
  'stack-set destroy': ['before'],
}

/** Guards match on these keys, so a secret that happens to be `Role` or `remove` must not disguise their values. */
const IDENTIFIERS = 'name stackName logicalId nestPath type action replacement source kind status result'.split(' ')

const ACTIONS: readonly HookAction[] = ['create', 'update', 'destroy']

/** These hooks run once for each plan, so both the typed command's form and the action's form always run. */
const PLAN_HOOKS: readonly Hook[] = ['planned', 'applying', 'progress']

/** The event's `command`, and the commands whose form of the hook runs, in order. */
export function audienceOf({ command }: Context, { action, isActionAlone }: Subject, hook: Hook): [string, string[]] {
  if (!action) return [command, [command]]
  const borrowed = own(BORROWED_HOOKS, command)
  if (PLAN_HOOKS.includes(hook)) return [borrowed ? command : action, [command, action]]
  if (isActionAlone) return [action, [action]]
  if (!borrowed) return [action, [command, action]]
  return [command, borrowed.includes(hook) ? [action, command] : [command]]
}

export function dispatcherFor(context: Context, { tree }: Subject): Dispatcher {
  return new Dispatcher({
    under: (key) => context.plugins.under(key),
    hostFor: (plugin) => context.hostFor(plugin, tree),
  })
}

/** Returns whether any plugin ran. With an action, only the calls that the typed command has not made are left. */
export function runAfterConfig(context: Context, { action, stackName }: Subject): Promise<boolean> {
  const command = action ?? context.command
  const event = { command, ...defined({ stackName }), config: context.settings }
  return dispatcherFor(context, {}).run('afterConfig', event, [command], action && [context.command])
}

export function hasActionConfigHooks(context: Context): boolean {
  return dispatcherFor(context, {}).hasCalls('afterConfig', ACTIONS, [context.command])
}

/** Whether a plugin will see a plan of `subject`. */
export function isPlanSeen(context: Context, subject: Subject): boolean {
  const dispatcher = dispatcherFor(context, subject)
  return (['review', 'planned', 'applying'] as const).some((hook) =>
    dispatcher.hasCalls(hook, [context.command, ...ACTIONS]),
  )
}

/**
 * Runs a hook that can stop the command, and returns the event as the plugins left it. `facts` replace the subject's.
 * The calls that `earlier` has led to are not made again.
 */
export async function runGuard(
  context: Context,
  hook: 'template' | 'before',
  subject: Subject,
  { facts, earlier }: { readonly facts?: AnyFacts; readonly earlier?: Subject | undefined } = {},
): Promise<AnyFacts> {
  const [command, commands] = audienceOf(context, subject, hook)
  const event = { command, ...factsOf({ stackName: context.stackName, ...subject }), ...facts }
  const except = earlier && audienceOf(context, earlier, hook)[1]
  await about(subject, () => dispatcherFor(context, subject).run(hook, event as never, commands, except))
  return event
}

/** `outcome` is what stands even if a hook now fails, as in "The stack app was created". */
export function runAfter(context: Context, subject: Subject = {}, outcome?: string): Promise<void> {
  const [command, commands] = audienceOf(context, subject, 'after')
  const event = { command, ...factsOf({ stackName: context.stackName, ...subject }) }
  return about(subject, async () => {
    const failures = await dispatcherFor(context, subject).runAll('after', event, commands)
    const [first] = failures
    if (!first) return
    const reasons = listed(
      'Several after hooks failed:',
      failures.map(({ message }) => message),
    )
    const message = `${reasons}\n${outcome ?? `\`sfn ${command}\` itself succeeded`}.`
    throw new SfnError('AFTER_HOOK_FAILED', message, { cause: first, fix: first.fix, details: first.details })
  })
}

/** Runs `work` between `before` and `after`, for a command that changes no stack. `learnt` adds facts to `after`. */
export async function betweenHooks<T>(
  context: Context,
  work: () => Promise<T>,
  learnt: (result: T) => Subject = () => ({}),
): Promise<T> {
  await runGuard(context, 'before', {})
  const result = await work()
  await runAfter(context, learnt(result))
  return result
}

/** Runs `work`, and the `failed` hooks if `work` throws. */
export async function reportingFailure<T>(context: Context, work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (thrown) {
    const error = asSfnError(thrown)
    const subject = subjectOf(error) ?? {}
    const [command, commands] = audienceOf(context, subject, 'failed')
    const event = { command, ...factsOf({ stackName: context.stackName, ...subject }), error }
    warnOf(context, await dispatcherFor(context, subject).runAll('failed', event, commands))
    throw error
  }
}

/** For the failures of hooks that cannot change how the command ends. */
export function warnOf({ terminal }: Context, failures: readonly SfnError[]): void {
  for (const { message, fix } of failures) terminal.warn([message, fix ? `\n${fix}` : ''])
}

/** A copy of plain data for a plugin, with the secrets in its text hidden. */
export function redactedCopy<Data>({ terminal }: Context, data: Data): Data {
  const copy = (value: unknown, key = ''): unknown => {
    if (typeof value === 'string') return IDENTIFIERS.includes(key) ? value : terminal.redact(value)
    if (value instanceof Date) return new Date(value)
    if (Array.isArray(value)) return value.map((item) => copy(item, key))
    return isRecord(value) ? mapValues(value, copy) : value
  }
  return copy(data) as Data
}
