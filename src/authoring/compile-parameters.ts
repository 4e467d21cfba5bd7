import { addressOf, matching } from '../parameters/addresses.ts'
import type { StackTree } from '../providers/stack.ts'
import { stacksOf } from '../providers/stack-tree.ts'
import { isRecord, listOf } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import type { Place } from '../support/place.ts'
import type { CompileParameter, CompileParameters } from './definitions.ts'
import type { CompileValue } from './language.ts'

/** The output in which a stack remembers its compile parameters, as Ruby sfn's stacks do. */
export const COMPILE_STATE = 'compile_state'

export type CompileState = Readonly<Record<string, CompileValue>>

export interface CompileRequest {
  readonly file: string
  readonly nestPath: readonly string[]
  readonly declared: CompileParameters
  readonly fromParent: Readonly<Record<string, unknown>>
  readonly nestedAt?: Place | undefined
}

const NUMBER: RegExp = /^[-+]?(?:\d+\.?\d*|\.\d+)$/

/** Converts a value to the parameter's declared type. Returns `undefined` if the value is not of that type. */
export function converted({ type, multiple }: CompileParameter, written: unknown): CompileValue | undefined {
  const split = (text: string): string[] => (text.trim() === '' ? [] : text.split(',').map((item) => item.trim()))
  const items = multiple && typeof written === 'string' ? split(written) : listOf(written)
  if ((!multiple && items.length !== 1) || items.some((item) => typeof item === 'object')) return undefined
  if (type === 'number' && !items.every((item) => Number.isFinite(item) || NUMBER.test(String(item).trim())))
    return undefined
  const values = type === 'number' ? items.map(Number) : items.map(String)
  return multiple ? values : values[0]
}

export function expectation({ type, multiple }: CompileParameter): string {
  if (type === 'number') return multiple ? 'a list of numbers' : 'a number'
  return multiple ? 'a list' : 'one value'
}

export function checkDeclarations({ file, declared }: CompileRequest): void {
  const [name] = Object.entries(declared).find(([, parameter]) => !['string', 'number'].includes(parameter?.type)) ?? []
  if (name === undefined) return
  throw badInput(
    'TEMPLATE_INVALID',
    `${file}: the compile parameter ${name} has no valid type.`,
    "Give it type: 'string' or 'number'.",
  )
}

/** The value of a compile parameter that a deployed stack, or a stack nested in it, was compiled with. */
export function rememberedValue(root: StackTree, nestPath: readonly string[], name: string): unknown {
  const stack = stacksOf(root).find((nested) => addressOf(nested.nestPath, '') === addressOf(nestPath, ''))
  const [output = ''] = matching(COMPILE_STATE, Object.keys(stack?.outputs ?? {}))
  const recorded = stack?.outputs[output]
  if (recorded === undefined) return undefined
  let state: unknown
  try {
    state = JSON.parse(recorded)
  } catch {}
  if (!isRecord(state)) {
    // A damaged record is an error, because falling back on the parameter's default could remove resources.
    const message = `The output ${output} of ${stack?.name} is not a JSON map, so the current value of ${name} is unknown.`
    throw badInput('COMPILE_STATE_INVALID', message, `Pass --compile-parameters ${addressOf(nestPath, name)}=…`)
  }
  const [key] = matching(name, Object.keys(state))
  return key === undefined ? undefined : (state[key] ?? undefined)
}
