import pLimit from 'p-limit'
import { evaluateDeployed, readDeployed } from '../changes/deployed.ts'
import { hasDrifted, type TreeDrift } from '../changes/drift.ts'
import type { EvaluatedStack } from '../changes/evaluated.ts'
import { withoutSecrets } from '../changes/secret-flow.ts'
import { holdsSecret } from '../changes/values.ts'
import { checkFlagsApply } from '../engine/approve/target.ts'
import type { Context } from '../engine/context/context.ts'
import { runAfter, runGuard } from '../engine/hooks.ts'
import { forEachStack, projectStacks } from '../engine/resolve/project.ts'
import { readStack } from '../engine/resolve/read-stack.ts'
import { checkIsRoot } from '../engine/resolve/states.ts'
import { abilityOf, type DriftDetector } from '../providers/abilities.ts'
import type { StackTree } from '../providers/stack.ts'
import { requireStack, stacksOf } from '../providers/stack-tree.ts'
import { DELETED, isInProgress, wayOut } from '../providers/status.ts'
import { badInput, hasCode, messageOf } from '../support/errors.ts'
import { NESTED_STACK } from '../template/document.ts'

const UNCHECKABLE: readonly string[] = ['STACK_NOT_FOUND', 'STACK_BUSY', 'PROVIDER_UNSUPPORTED', 'SERVICE_REFUSED']
const CONCURRENT_DETECTIONS = 4
const SECRET_REFERENCE: RegExp = /\{\{resolve:(?:secretsmanager|ssm-secure):/

/** Checks the project's stacks side by side. A stack that is missing or busy is reported, and does not stop the others. */
export async function detectProjectDrift(context: Context): Promise<Map<string, TreeDrift>> {
  const drifts = await forEachStack(context, projectStacks(context), async (own, name) => {
    checkFlagsApply(own)
    const drift = await detectDrift(own, name).catch((error: unknown) => {
      if (!UNCHECKABLE.some((code) => hasCode(error, code))) throw error
      return { resources: [], failures: [{ nestPath: [], reason: messageOf(error) }] }
    })
    return [name, drift] as const
  })
  return new Map(drifts)
}

export async function detectDrift(context: Context, stackName: string): Promise<TreeDrift> {
  const provider = await context.provider()
  const detector = abilityOf(provider, 'driftDetector')
  await runGuard(context, 'before', {})
  const found = await requireStack(provider, stackName)
  // Only from the root can we tell which values are secrets that were passed down.
  checkIsRoot(found, 'drift')
  if (isInProgress(found.status))
    throw badInput('STACK_BUSY', `The stack ${found.name} is in ${found.status}.`, wayOut(found))
  const stack = await readStack(context, found)

  context.terminal.info(`Detecting drift in ${found.name}…`)
  const each = await pLimit(CONCURRENT_DETECTIONS).map(stacksOf(stack), (member) => driftOf(detector, member))
  let resources = each.flatMap((drift) => drift.resources)
  if (resources.some(hasDrifted)) {
    const evaluated = evaluateDeployed(await readDeployed(provider, stack), await provider.region())
    resources = resources.map((drift) => masked(drift, evaluated))
  }
  await runAfter(context, { stack })
  return { resources, failures: each.flatMap((drift) => drift.failures) }
}

/** The service does not go into nested stacks, and says nothing of the resources that it cannot check. */
async function driftOf(detector: DriftDetector, { id, nestPath, resources }: StackTree): Promise<TreeDrift> {
  const detected = await detector.detect(id).catch((error: unknown) => {
    if (nestPath.length === 0 || !hasCode(error, 'SERVICE_REFUSED')) throw error
    return { resources: [], failure: messageOf(error) }
  })
  const { failure } = detected
  const results = new Map(detected.resources.map((drift) => [drift.logicalId, drift]))
  const reason = failure ? 'No result was given.' : 'Drift detection does not cover this type.'
  return {
    resources: resources.flatMap(({ logicalId, type, status }) => {
      const drift = results.get(logicalId) ?? ({ logicalId, status: 'unchecked', reason, differences: [] } as const)
      const isBesideThePoint = status === DELETED || (type === NESTED_STACK && !hasDrifted(drift))
      return isBesideThePoint ? [] : [{ nestPath, type, ...drift }]
    }),
    failures: failure ? [{ nestPath, reason: failure }] : [],
  }
}

function masked(drift: TreeDrift['resources'][number], root: EvaluatedStack): TreeDrift['resources'][number] {
  const stack = drift.nestPath.reduce<EvaluatedStack | undefined>((parent, id) => parent?.nested(id), root)
  const origin = { stacks: [stack ?? root], resources: [stack?.resources.get(drift.logicalId)], type: drift.type }
  // What is really there is the secret itself, not the reference to it.
  const isSecret = (value: unknown): boolean => holdsSecret(value) || SECRET_REFERENCE.test(JSON.stringify(value) ?? '')
  return { ...drift, differences: drift.differences.map((change) => withoutSecrets(change, origin, isSecret)) }
}
