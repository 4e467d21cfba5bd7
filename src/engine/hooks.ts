import { Dispatcher } from '../host/dispatcher.ts'
import type { AnyFacts, Hook } from '../host/events.ts'
import { defined, own } from '../support/data.ts'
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

const ACTIONS: readonly HookAction[] = ['create', 'update', 'destroy']

/** The event's `command`, and the commands whose form of the hook runs, in order. */
function audienceOf({ command }: Context, { action, isActionAlone }: Subject, hook: Hook): [string, string[]] {
  if (!action) return [command, [command]]
  if (isActionAlone) return [action, [action]]
  const borrowed = own(BORROWED_HOOKS, command)
  if (!borrowed) return [action, [command, action]]
  return [command, borrowed.includes(hook) ? [action, command] : [command]]
}

function dispatcherFor(context: Context, { tree }: Subject): Dispatcher {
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
    for (const failure of await dispatcherFor(context, subject).runAll('failed', event, commands)) {
      context.terminal.warn([failure.message, failure.fix ? `\n${failure.fix}` : ''])
    }
    throw error
  }
}
