import type { Stack } from '../providers/stack.ts'
import { looksDamaged, mayBeDamaged } from '../support/damaged-text.ts'
import { own } from '../support/data.ts'
import type { Choice } from './choose.ts'
import type { ParameterInput } from './inputs.ts'
import { isFromAnotherStack } from './source.ts'

/** Whether a value was read from another stack's output, and seems to have been damaged on the way. */
export function isDamagedOutput({ value = '', source }: Choice): boolean {
  return isFromAnotherStack(source) && looksDamaged(value)
}

/** Whether the service has to keep a parameter's value, because sfn's copy of the value may be damaged. */
export function isKeptUnread(
  { key, node }: ParameterInput,
  choice: Choice | undefined,
  stack: Stack | undefined,
): boolean {
  const current = own(stack?.parameters, key)
  if (!choice || node.dialect || current === undefined || !mayBeDamaged(current)) return false
  return choice.source.kind === 'current' || (isDamagedOutput(choice) && choice.value === current)
}
