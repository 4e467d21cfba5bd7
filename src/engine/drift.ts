import pLimit from 'p-limit'
import { evaluateDeployed, readDeployed } from '../changes/deployed.ts'
import { hasDrifted, type TreeDrift } from '../changes/drift.ts'
import type { EvaluatedStack } from '../changes/evaluated.ts'
import { withoutSecrets } from '../changes/secret-flow.ts'
import { holdsSecret } from '../changes/values.ts'
import { abilityOf, type DriftDetector } from '../providers/abilities.ts'
import type { StackTree } from '../providers/stack.ts'
import { stacksOf } from '../providers/stack-tree.ts'
import { DELETED } from '../providers/status.ts'
import { hasCode, messageOf } from '../support/errors.ts'
import { NESTED_STACK } from '../template/document.ts'
import type { Context } from './context/context.ts'

const CONCURRENT_DETECTIONS = 4
const SECRET_REFERENCE: RegExp = /\{\{resolve:(?:secretsmanager|ssm-secure):/

/** How the resources of a stack and of its nested stacks differ from their templates, with secrets masked. */
export async function driftOfTree(context: Context, stack: StackTree): Promise<TreeDrift> {
  const provider = await context.provider()
  const detector = abilityOf(provider, 'driftDetector')
  const each = await pLimit(CONCURRENT_DETECTIONS).map(stacksOf(stack), (member) => driftOf(detector, member))
  let resources = each.flatMap((drift) => drift.resources)
  if (resources.some(hasDrifted)) {
    const evaluated = evaluateDeployed(await readDeployed(provider, stack), await provider.region())
    resources = resources.map((drift) => masked(drift, evaluated))
  }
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
