import type { Context } from './context.ts'

export interface PromptFlags {
  readonly defaults?: boolean | undefined
  readonly interactiveParameters?: boolean | undefined
}

export function shouldAsk({ terminal, settings }: Context, flags: PromptFlags): boolean {
  return (
    terminal.interactive && !flags.defaults && (flags.interactiveParameters ?? settings.interactiveParameters ?? true)
  )
}

/** The advice for missing or invalid values. A command for many stacks has no flag that gives a value. */
export function howToSet(
  { member }: Context,
  section: 'parameters' | 'compileParameters',
  addresses: readonly string[],
): string {
  const pairs = addresses.map((address) => `${address}=…`).join(',') || 'Name=Value'
  if (!member) return `Pass --${section === 'parameters' ? '' : 'compile-'}parameters ${pairs}`
  const orApply = ', or apply a stack with such an output. One whose condition is false does not count'
  return `Set the value under the stack's \`${section}\` in the settings${section === 'parameters' ? orApply : ''}.`
}
