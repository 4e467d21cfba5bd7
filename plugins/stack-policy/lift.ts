import { type Attempt, type Host, retry, SfnError, type StackSummary, type StackTree } from 'sfn-ts'
import { badInput, hasCode, messageOf } from '../shared/errors.ts'
import { LIFTED, limitedTo, rulesOf } from './document.ts'
import { Journal, type Lifted } from './journal.ts'
import type { Options } from './options.ts'
import { PolicyService } from './service.ts'

const POLL = { first: 250, longest: 5_000 } as const

/** Takes the policies off one tree of stacks for an update, and puts them back. */
export class Lift {
  readonly #host: Host<Options>
  readonly #root: StackSummary
  readonly #journal: Journal
  readonly #service: PolicyService
  #turn: Promise<unknown> = Promise.resolve()

  constructor(host: Host<Options>, root: StackSummary) {
    this.#host = host
    this.#root = root
    this.#journal = new Journal(host.config.directory, root)
    this.#service = new PolicyService(host)
  }

  /** Refuses an update while the stack's policies are still lifted for an earlier update. */
  async checkRestored(): Promise<void> {
    if (!(await this.#journal.read())) return
    const message = `The policies of ${this.#root.name} are lifted for another update, which is not over.`
    throw badInput('STACK_BUSY', message, 'Wait for it to finish.')
  }

  lift(tree: StackTree): Promise<void> {
    return this.#inTurn(async () => {
      const protectedStacks = (await this.#service.getAll(tree)).flatMap(({ stack, policy }) =>
        policy !== undefined && rulesOf(policy).length > 0 ? [[stack.id, policy] as const] : [],
      )
      if (protectedStacks.length === 0 || this.#host.signal.aborted) return
      await this.#journal.open(Object.fromEntries(protectedStacks))
      for (const [id] of protectedStacks) await this.#service.set(id, LIFTED)
      this.#host.ui.info(`The stack policies of ${tree.name} are lifted for this update.`)
    })
  }

  /**
   * Puts back the policies that this process or a killed process lifted. CloudFormation accepts no policy during an
   * operation, so `wait` says whether to wait for the operation's end.
   */
  restore({ wait }: { readonly wait: boolean }): Promise<void> {
    const { clock, ui } = this.#host
    const { name } = this.#root
    return this.#inTurn(async () => {
      const lifted = await this.#journal.read()
      if (!lifted || lifted.isHeldElsewhere) return
      let hasWaited = false
      const delayAfter = (attempt: Attempt<boolean>): number | undefined => {
        if (attempt.failed || attempt.value || !wait) return undefined
        if (!hasWaited) {
          ui.warn(`The policies of ${name} are lifted, and can be put back only when its update ends. Waiting.`)
          ui.info(`Ctrl-C leaves that to the next command on ${name}.`)
        }
        hasWaited = true
        return Math.min(POLL.first * 2 ** (attempt.number - 1), POLL.longest)
      }
      // The wait gets no abort signal, because the policies still have to be put back after a first Ctrl-C.
      if (!(await retry(() => this.#putBack(lifted), delayAfter, { clock }))) return
      await this.#journal.close()
      ui.info(`The stack policies of ${name} are back in place${hasWaited ? ', now that its update has ended' : ''}.`)
    })
  }

  /** Returns `false`, with the policies still lifted, while the stack is busy. */
  async #putBack({ policies }: Lifted): Promise<boolean> {
    const { provider } = this.#host
    try {
      if ((await provider.findStack(this.#root.id))?.status.endsWith('_IN_PROGRESS')) return false
      const outcomes = await Promise.allSettled(Object.entries(policies).map(([id, policy]) => this.#reset(id, policy)))
      for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason
      return true
    } catch (cause) {
      if (hasCode(cause, 'STACK_BUSY')) return false
      const fix = `The next command on ${this.#root.name} tries again. The policies are kept in ${this.#journal.file}.`
      throw new SfnError('POLICY_LIFTED', `${this.#root.name} is left unprotected. ${messageOf(cause)}`, { fix, cause })
    }
  }

  async #reset(id: string, policy: string): Promise<void> {
    const { provider } = this.#host
    const stack = await provider.findStack(id)
    if (!stack || stack.status === 'DELETE_COMPLETE') return
    // A policy that someone has set in the meantime is newer than the journal's policy, and stays.
    if (rulesOf(await this.#service.get(id)).length > 0) return
    const existing = (await provider.listResources(id)).filter(({ status }) => status !== 'DELETE_COMPLETE')
    await this.#service.set(
      id,
      limitedTo(
        existing.map(({ logicalId }) => logicalId),
        policy,
      ),
    )
  }

  /**
   * Runs lifting and restoring one at a time: Ctrl-C starts the `failed` hook while the abandoned hook may still be
   * lifting.
   */
  #inTurn(work: () => Promise<void>): Promise<void> {
    const done = this.#turn.then(work)
    this.#turn = done.catch(() => undefined)
    return done
  }
}
