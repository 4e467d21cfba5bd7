import { CHANGING_COMMANDS } from '../../host/events.ts'

export interface DryRunFlags {
  readonly dryRun?: boolean | undefined
  readonly planOnly?: boolean | undefined
  readonly printOnly?: boolean | undefined
  readonly exitCode?: boolean | undefined
  readonly format?: string | undefined
  readonly yes?: boolean | undefined
  readonly list?: unknown
  readonly discard?: unknown
}

/** Whether a command will apply nothing. sfn cannot know that of a plugin's command, unless a flag says so. */
export function isDryRun(command: string, flags: DryRunFlags, isCore: boolean): boolean {
  if (flags.dryRun || flags.planOnly || flags.printOnly) return true
  if (command !== 'plan') return isCore && !CHANGING_COMMANDS.some((name) => name === command)
  const isCheck = (flags.exitCode || flags.format === 'markdown') && !flags.yes
  return Boolean(isCheck || flags.list || flags.discard !== undefined)
}
