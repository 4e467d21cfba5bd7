import { describeTarget } from '../../changes/plan.ts'
import type { CapabilityDemand } from '../../providers/stack.ts'
import { amend, badInput, EXIT, hasCode, SfnError } from '../../support/errors.ts'
import { type Capability, capabilityNeeds, missingCapabilities } from '../../template/capabilities.ts'
import { nodesOf } from '../../template/tree.ts'
import type { CompiledStack } from '../compile/stack.ts'
import type { Context } from '../context/context.ts'
import type { Subject } from '../subject.ts'
import { targetOf } from './target.ts'

const REASONS_SHOWN = 3

/** What the tree needs, added to what is granted if the user agrees. `--yes` is not that agreement. */
export async function ensureCapabilities(context: Context, compiled: CompiledStack): Promise<Capability[]> {
  const [tree, granted] = [compiled.tree, compiled.options.capabilities]
  const needs = nodesOf(tree).flatMap(({ template, nestPath }) =>
    capabilityNeeds(template).map((need) => ({ ...need, reason: [...nestPath, need.reason].join('/') })),
  )
  const missing = missingCapabilities(
    needs.map(({ capability }) => capability),
    granted,
  )
  if (missing.length === 0) return [...granted]
  const reasons = needs.filter(({ capability }) => missing.includes(capability)).map(({ reason }) => reason)
  const more = reasons.length > REASONS_SHOWN ? ` and ${reasons.length - REASONS_SHOWN} more` : ''
  const need = `The stack needs ${missing.join(' and ')}, for ${reasons.slice(0, REASONS_SHOWN).join(', ')}${more}.`
  return [...granted, ...(await askFor(context, compiled, missing, need))]
}

/** A macro, or a nested template that is already in S3, can need capabilities that only the service finds. */
export async function withCapabilities<Request extends { readonly capabilities: readonly Capability[] }, T>(
  context: Context,
  subject: Subject,
  request: Request,
  send: (request: Request) => Promise<T>,
): Promise<T> {
  const granted = request.capabilities
  try {
    return await send(request)
  } catch (error) {
    if (!(error instanceof SfnError) || !hasCode(error, 'CAPABILITIES_REQUIRED')) throw error
    const { requiredCapabilities = [] }: CapabilityDemand = error.details ?? {}
    const missing = missingCapabilities(requiredCapabilities, granted)
    if (missing.length === 0) throw amend(error, { exitCode: EXIT.badInput })
    const added = await askFor(
      context,
      subject,
      missing,
      `CloudFormation says that the stack needs ${missing.join(' and ')}.`,
    )
    return withCapabilities(context, subject, { ...request, capabilities: [...granted, ...added] }, send)
  }
}

export function howToGrant(capabilities: readonly Capability[]): string {
  return `Add --capabilities ${capabilities.join(',')}`
}

async function askFor(
  context: Context,
  { stack }: Subject,
  missing: Capability[],
  need: string,
): Promise<Capability[]> {
  const { terminal } = context
  if (!terminal.interactive) throw badInput('CAPABILITIES_REQUIRED', need, howToGrant(missing))
  const target = describeTarget(await targetOf(context, stack?.id))
  terminal.info(need)
  if (await terminal.askYesNo(`Grant ${missing.join(' and ')}? [${target}]`)) return missing
  throw new SfnError('DECLINED', `${missing.join(' and ')} was not granted. Nothing was changed.`)
}
