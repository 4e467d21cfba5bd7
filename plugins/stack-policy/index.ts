import { type AfterEvent, definePlugin, type Host, type Plugin, type StackSummary, type StackTree } from 'sfn-ts'
import { badInput, messageOf } from '../shared/errors.ts'
import { warnOfAdded } from './added.ts'
import { type InlinePolicies, isEmpty, keyOf, takePolicies } from './inline.ts'
import { Journal } from './journal.ts'
import type { Lift } from './lift.ts'
import { type Options, options } from './options.ts'
import type { PendingPolicies } from './pending-policies.ts'

/**
 * The plugin is a factory, so that each run has its own state. A run may deploy many stacks, so the state is by stack.
 */
export default function stackPolicy(): Plugin<Options> {
  /** The inline policies of each stack. A stack has no entry when its update keeps the deployed template. */
  const collected = new Map<string, InlinePolicies>()
  /** The stacks whose update keeps the deployed template, as they were before the update. */
  const kept = new Map<string, StackTree>()
  const lifts = new Map<string, Lift>()
  /** The pending policies of each stack that this run is creating. */
  const pendingByStack = new Map<string, PendingPolicies>()

  async function liftOf(stack: StackSummary, host: Host<Options>): Promise<Lift> {
    const { Lift } = await import('./lift.ts')
    const lift = lifts.get(stack.name) ?? new Lift(host, stack)
    lifts.set(stack.name, lift)
    return lift
  }

  async function restore(nameOrId: string, host: Host<Options>, wait: boolean): Promise<void> {
    const name = nameOrId.split('/')[1] ?? nameOrId
    const isLeftOver = !lifts.has(name) && (await Journal.mayExist(host.config.directory, name))
    if (isLeftOver && !pendingByStack.has(name)) await (await pendingPoliciesOf(name, host)).apply()
    const stack = isLeftOver && (await host.provider.findStack(nameOrId))
    await (stack ? await liftOf(stack, host) : lifts.get(name))?.restore({ wait })
  }

  /**
   * Restores lifted policies and sets pending policies that an earlier command left. A failure does not stop this
   * command.
   */
  async function recover(
    event: { command: string; stackName?: string },
    host: Host<Options>,
    wait: boolean,
  ): Promise<void> {
    if (event.stackName === undefined || event.command === 'update') return
    await restore(event.stackName, host, wait).catch((error: unknown) => wait && host.ui.warn(messageOf(error)))
  }

  function warnUnset(stackName: string, { ui }: Host<Options>): void {
    if (isEmpty(collected.get(stackName))) return
    const remedy = pendingByStack.has(stackName) ? 'the next command on it' : '`sfn update` with its template'
    ui.warn(`The policies of ${stackName} are not set. When it has settled, ${remedy} sets them.`)
  }

  async function protect(event: AfterEvent<'create' | 'update'>, host: Host<Options>): Promise<void> {
    const policies = collected.get(event.stackName)
    const before = kept.get(event.stackName)
    if (before && event.changed) warnOfAdded(host.ui, before, event.settled ? event.stack : undefined)
    if (!event.settled) return warnUnset(event.stackName, host)
    await restore(event.stackName, host, true)
    if (policies) await (await import('./apply.ts')).applyPolicies(host, event.stack, policies)
    await pendingByStack.get(event.stackName)?.discard()
    collected.delete(event.stackName)
  }

  return definePlugin({
    name: 'stack-policy',
    quiet: true,
    options,

    template(event, host) {
      if (!isCloudFormation(host)) return
      const stackName = event.stackName ?? ''
      if (event.nestPath.length === 0) collected.set(stackName, new Map())
      collected.get(stackName)?.set(keyOf(event.nestPath), takePolicies(event))
    },

    async beforeCreate({ stackName }, host) {
      const policies = collected.get(stackName)
      if (!policies || isEmpty(policies)) return
      const pending = await pendingPoliciesOf(stackName, host)
      pendingByStack.set(stackName, pending)
      await pending.save(policies)
    },

    async beforeUpdate(event, host) {
      // A stack set has no policy of its own.
      if (!isCloudFormation(host) || event.command.startsWith('stack-set')) return
      const isDefenseless = host.options.update === 'defenseless'
      if (isDefenseless && host.config.poll === false) {
        const message = 'A defenseless update has to be followed to its end, so that the policies can be put back.'
        throw badInput('USAGE', message, 'Leave out --no-poll, or pass --poll.')
      }
      await restore(event.stackName, host, false)
      const lift = await liftOf(event.stack, host)
      await lift.checkRestored()
      const policies = collected.get(event.stackName)
      if (!policies) kept.set(event.stackName, event.stack)
      if (policies && !isEmpty(policies)) await (await import('./apply.ts')).checkOwnership(host, event.stack, policies)
      if (isDefenseless && event.changed !== false) await lift.lift(event.stack)
    },

    afterCreate: protect,
    afterUpdate: protect,

    before: (event, host) => recover(event, host, false),
    after: (event, host) => recover(event, host, true),

    async failed({ command, stackName, error }, host) {
      for (const name of stackName === undefined ? lifts.keys() : [stackName]) await restore(name, host, true)
      const pending = pendingByStack.get(stackName ?? '')
      if (!stackName || !pending || command !== 'create' || error.code === 'OUTCOME_UNKNOWN') return
      const isOver = error.code === 'OPERATION_FAILED' || !(await host.provider.findStack(stackName))
      if (isOver) await pending.discard()
      else warnUnset(stackName, host)
    },
  })
}

/** Only CloudFormation has stack policies. */
function isCloudFormation(host: Host<Options>): boolean {
  return (host.account().provider ?? 'aws') === 'aws'
}

async function pendingPoliciesOf(stackName: string, host: Host<Options>): Promise<PendingPolicies> {
  return new (await import('./pending-policies.ts')).PendingPolicies(host, stackName)
}
