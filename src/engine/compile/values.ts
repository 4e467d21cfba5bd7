import {
  type CompileRequest,
  type CompileState,
  checkDeclarations,
  converted,
  expectation,
  rememberedValue,
} from '../../authoring/compile-parameters.ts'
import type { CompileParameter } from '../../authoring/definitions.ts'
import type { CompileValue } from '../../authoring/language.ts'
import { addressedSettings, addressOf, matching, requireAddress } from '../../parameters/addresses.ts'
import { parsePairs } from '../../parameters/pairs.ts'
import type { StackTree } from '../../providers/stack.ts'
import { listOf, own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { formatPlace } from '../../support/place.ts'
import { howToSet, type PromptFlags, shouldAsk } from '../context/asking.ts'
import type { Context } from '../context/context.ts'
import { type FromFiles, isKept } from '../resolve/reconcile.ts'

export interface TemplateFlags extends PromptFlags {
  readonly file?: string | undefined
  readonly compileParameters?: readonly string[] | undefined
  readonly translate?: string | undefined
  readonly allowUntranslated?: boolean | undefined
}

export interface CompileTarget {
  readonly stackName?: string | undefined
  /** The stack to update, which remembers its compile parameters. */
  readonly stack?: StackTree | undefined
  readonly reconcile?: FromFiles['reconcile']
}

interface Candidate {
  readonly value: unknown
  readonly source: string
}

type Given = Candidate & { readonly name: string }

/** Finds each template's compile parameters as the tree unfolds. The full list of names is known only at the end. */
export class CompileValues {
  readonly #context: Context
  readonly #flags: TemplateFlags
  readonly #target: CompileTarget
  readonly #addresses: string[] = []
  /** Weakest first. */
  #given: Given[] = []

  constructor(context: Context, flags: TemplateFlags, target: CompileTarget) {
    this.#context = context
    this.#flags = flags
    this.#target = target
  }

  async stateFor(request: CompileRequest): Promise<CompileState> {
    const { file, nestPath, declared, fromParent, nestedAt = { file } } = request
    checkDeclarations(request)
    const names = Object.keys(declared)
    if (nestPath.length === 0) this.#given = this.#readGiven(names)
    const passed = new Map(
      Object.entries(fromParent).map(([name, value]) => [
        requireAddress(name, names, 'compile parameter', `t.nest at ${formatPlace(nestedAt)}`),
        value,
      ]),
    )

    const state: [string, CompileValue][] = []
    const missing: string[] = []
    for (const [name, parameter] of Object.entries(declared)) {
      const address = addressOf(nestPath, name)
      this.#addresses.push(address)
      const found =
        this.#given.findLast((given) => matching(given.name, [address]).length > 0) ??
        candidate(passed.get(name), 'its parent') ??
        (await this.#offerOrAsk(request, name, parameter))
      const value = found && converted(parameter, found.value)
      if (!found) missing.push(address)
      else if (value !== undefined) state.push([name, value])
      else
        throw badInput(
          'PARAMETER_INVALID',
          `The compile parameter ${address} must be ${expectation(parameter)}. Its value came from ${found.source}.`,
        )
    }
    if (missing.length === 0) return Object.fromEntries(state)
    const fix = howToSet(this.#context, 'compileParameters', missing)
    throw badInput('PARAMETERS_MISSING', `${file} has no value for the compile parameter ${missing.join(', ')}.`, fix)
  }

  checkAllUsed(): void {
    for (const { name, source } of this.#given) requireAddress(name, this.#addresses, 'compile parameter', source)
  }

  #readGiven(rootNames: readonly string[]): Given[] {
    const { stackName = '' } = this.#target
    const inSettings = addressedSettings(own(this.#context.settings.stacks, stackName), 'compileParameters')
    const inFlags = parsePairs('--compile-parameters', this.#flags.compileParameters ?? [], {
      names: rootNames,
      acceptsNested: true,
      warn: (message) => this.#context.terminal.warn(message),
    })
    return [
      ...inSettings.map(([name, value]) => ({ name, value, source: `the settings of ${stackName}` })),
      ...inFlags.map(([name, value]) => ({ name, value, source: '--compile-parameters' })),
    ]
  }

  async #offerOrAsk(
    { nestPath }: CompileRequest,
    name: string,
    parameter: CompileParameter,
  ): Promise<Candidate | undefined> {
    const { stack, reconcile } = this.#target
    const isRemembered = parameter.default === undefined || isKept(reconcile, addressOf(nestPath, name))
    const offer =
      candidate(stack && isRemembered ? rememberedValue(stack, nestPath, name) : undefined, 'the current value') ??
      candidate(parameter.default, 'the default')
    if (!shouldAsk(this.#context, this.#flags) || (nestPath.length > 0 && parameter.promptWhenNested === false))
      return offer

    const { terminal } = this.#context
    const address = addressOf(nestPath, name)
    const offered = offer && listOf(offer.value).join(',')
    if (parameter.description) terminal.info(`  ${parameter.description}`)
    const answer = await terminal.ask({
      message: `${address} (compile parameter)${offer ? ` [from ${offer.source}]` : ''}`,
      default: offered,
      validate: (text) =>
        converted(parameter, text) === undefined ? `${address} must be ${expectation(parameter)}.` : undefined,
    })
    return answer === offered ? offer : candidate(answer, 'the prompt')
  }
}

function candidate(value: unknown, source: string): Candidate | undefined {
  return value === undefined ? undefined : { value, source }
}
