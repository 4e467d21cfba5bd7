import { commandIn, specifiersOf } from '../settings/callbacks.ts'
import type { Callbacks } from '../settings/types.ts'
import { isRecord } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { didYouMean, pascalCase } from '../support/names.ts'
import { CORE_COMMANDS, HOOKS, type Hook } from './events.ts'
import type { Plugin } from './plugin.ts'

export function commandHook(hook: Hook, command: string): string {
  return `${hook}${pascalCase(command)}`
}

/** Every hook in its general form, and in its form for each command, the plugins' commands included. */
export function hookNames(plugins: readonly Plugin[]): string[] {
  const added = plugins.flatMap(({ commands }) => Object.keys(commands ?? {}))
  return HOOKS.flatMap((hook) => [hook, ...[...CORE_COMMANDS, ...added].map((name) => commandHook(hook, name))])
}

export function hooksOf(definition: Plugin): string[] {
  const isHook = ([key, value]: [string, unknown]): boolean =>
    typeof value === 'function' && HOOKS.some((hook) => key.startsWith(hook))
  return Object.entries(definition)
    .filter(isHook)
    .map(([key]) => key)
}

/** `where` names the section for an error, as in `.sfn.yaml: stacks.app.callbacks`. */
export function checkCallbacks(callbacks: Callbacks, known: readonly string[], where: string): void {
  if (specifiersOf(callbacks.require).some(commandIn))
    throw badInput(
      'SETTINGS_INVALID',
      `${where}: a command under require would never run.`,
      'List the command under a hook.',
    )
  const allowed = ['require', 'default', ...known]
  const unknown = Object.keys(callbacks).find((key) => !allowed.includes(key))
  if (unknown === undefined) return
  const fix = didYouMean(unknown, allowed) ?? `The hooks are ${HOOKS.join(', ')}, each also per command.`
  throw badInput('SETTINGS_INVALID', `${where}: unknown hook "${unknown}".`, fix)
}

/** A misspelt guard would never run, and nothing else would say so. */
export function misspeltHooks(name: string, definition: Plugin, known: readonly string[]): string[] {
  return Object.entries(definition).flatMap(([key, value]) => {
    const [buried] = key === 'hooks' && isRecord(value) ? Object.keys(value) : []
    if (buried) return [`The plugin ${name} has ${buried} under "hooks", where it never runs. Put it beside "name".`]
    const suggestion = typeof value === 'function' && !known.includes(key) && didYouMean(key, known)
    return suggestion ? [`The plugin ${name} has ${key}, which is not a hook. ${suggestion}`] : []
  })
}
