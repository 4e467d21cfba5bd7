import { Dispatcher } from '../host/dispatcher.ts'
import type { AnyFacts, Hook } from '../host/events.ts'
import type { LoadedPlugin } from '../host/loader.ts'
import type { Host } from '../host/plugin.ts'
import { explainStop } from '../support/abort.ts'
import { defined, own } from '../support/data.ts'
import { asSfnError, listed, SfnError } from '../support/errors.ts'
import { type Context, forStack, pluginSettingsOf } from './context/context.ts'
import { about, factsOf, type HookAction, type Subject, subjectOf, withSubject } from './subject.ts'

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

const PROJECT_COMMANDS: readonly string[] = ['deploy', 'destroy', 'status', 'diff', 'drift']

const ACTIONS: readonly HookAction[] = ['create', 'update', 'destroy']

/** These hooks run once for each plan, so both the typed command's form and the action's form always run. */
const PLAN_HOOKS: readonly Hook[] = ['planned', 'applying', 'progress']

/** The event's `command`, and the commands whose form of the hook runs, in order. */
export function audienceOf(
  { command }: Context,
  { action, isActionAlone, isOnlyPlanned }: Subject,
  hook: Hook,
): [string, string[]] {
  if (!action) return [command, [command]]
  const borrowed = own(BORROWED_HOOKS, command)
  if (PLAN_HOOKS.includes(hook)) return [borrowed ? command : action, [command, action]]
  if (isOnlyPlanned && hook === 'before') return ['plan', ['plan']]
  if (isActionAlone) return [action, [action]]
  if (!borrowed) return [action, [command, action]]
  return [command, borrowed.includes(hook) ? [action, command] : [command]]
}

/** The general plugins, and the plugins of the subject's stack. `isStackAlone` leaves out the general plugins' calls. */
export function dispatcherFor(context: Context, subject: Subject, isStackAlone = false): Dispatcher {
  const stack = pluginSettingsOf(context, subject.stackName ?? context.stackName)
  const hostFor = (plugin: LoadedPlugin): Host => context.hostFor(plugin, subject)
  const general = isStackAlone ? new Dispatcher({ under: (key) => context.plugins.under(key), hostFor }) : undefined
  return new Dispatcher({ under: (key) => context.plugins.under(key, stack), hostFor, without: general })
}

/**
 * For the hooks that run once a command. Where the command has several stacks, a plugin that a stack lists is called
 * apart for that stack, in the stack's own context.
 */
export function stacksWithCallbacks(context: Context, names: readonly string[]): Context[] {
  if (context.stackName !== undefined) return []
  return [...new Set(names)]
    .filter((name) => pluginSettingsOf(context, name)?.callbacks)
    .map((name) => forStack(context, name))
}

/** Returns whether any plugin ran. With an action, only the calls that the typed command has not made are left. */
export async function runAfterConfig(context: Context, { action, stackName }: Subject): Promise<boolean> {
  const command = action ?? context.command
  const run = (subject: Subject, isStackAlone?: boolean): Promise<boolean> => {
    const event = { command, ...defined({ stackName: subject.stackName }), config: context.settings }
    return dispatcherFor(context, subject, isStackAlone).run(
      'afterConfig',
      event,
      [command],
      action && [context.command],
    )
  }
  let hasRun = await run({ stackName })
  // Which stacks such a command selects is not known yet, so the plugins of every stack may change the settings.
  const names = !action && PROJECT_COMMANDS.includes(command) ? Object.keys(context.settings.stacks) : []
  for (const own of stacksWithCallbacks(context, names))
    hasRun = (await run({ stackName: own.stackName }, true)) || hasRun
  return hasRun
}

export function hasActionConfigHooks(context: Context): boolean {
  return [context, ...stacksWithCallbacks(context, Object.keys(context.settings.stacks))].some((own) =>
    dispatcherFor(own, {}).hasCalls('afterConfig', ACTIONS, [context.command]),
  )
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
    const subject = subjectOf(thrown) ?? {}
    const error = withSubject(explainStop(asSfnError(thrown), context.runtime.signal), subject)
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
