import { isDeepStrictEqual } from 'node:util'
import type { NestedParameter } from '../../parameters/unrecoverable-secrets.ts'
import type { Stack, StackTree } from '../../providers/stack.ts'
import { readStackTree, stacksOf } from '../../providers/stack-tree.ts'
import { stopIfAborted } from '../../support/abort.ts'
import { mapValues } from '../../support/data.ts'
import { MASK } from '../../template/document.ts'
import type { Context } from '../context/context.ts'

interface ReadOptions {
  readonly location?: string | undefined
  /** Whether the parameters are going to be printed, so that a value in doubt has to be masked. */
  readonly isShown?: boolean
}

/**
 * A stack with its resources and its nested stacks. The service shows a `NoEcho` value that a nested template takes
 * without `NoEcho`, so such a value is masked here, and hidden from all later output.
 */
export async function readStack(
  context: Context,
  found: Stack,
  { location, isShown }: ReadOptions = {},
): Promise<StackTree> {
  const provider = await context.provider(location)
  const tree = await readStackTree(provider, found)
  if (!stacksOf(tree).some((stack) => holdsSecret(stack) && stack.nested.length > 0)) return tree

  const [{ readDeployed }, { exposedSecrets }] = await Promise.all([
    import('../../changes/deployed.ts'),
    import('../../changes/secret-flow.ts'),
  ])
  const deployed = await readDeployed(provider, tree).catch(() => stopIfAborted(context.runtime.signal))
  // Without the templates, any parameter of a nested stack may have been passed the secret.
  if (!deployed) return isShown ? masked(tree, ({ nestPath }) => nestPath.length > 0) : tree
  const exposed = exposedSecrets(deployed.templates)
  if (exposed.length === 0) return tree
  return masked(tree, (parameter, value) => {
    const isExposed = exposed.some((other) => isDeepStrictEqual(other, parameter))
    if (isExposed) context.terminal.hide(value)
    return isExposed
  })
}

function holdsSecret({ parameters }: StackTree): boolean {
  return Object.values(parameters).includes(MASK)
}

/** An output that only repeats a masked parameter is masked too. */
function masked(stack: StackTree, isSecret: (parameter: NestedParameter, value: string) => boolean): StackTree {
  const { nestPath } = stack
  const secrets = Object.entries(stack.parameters).filter(([name, value]) => isSecret({ nestPath, name }, value))
  const repeats = (output: string): boolean => secrets.some(([, secret]) => secret !== '' && output === secret)
  return {
    ...stack,
    parameters: { ...stack.parameters, ...Object.fromEntries(secrets.map(([name]) => [name, MASK])) },
    outputs: mapValues(stack.outputs, (output) => (repeats(output) ? MASK : output)),
    nested: stack.nested.map((child) => masked(child, isSecret)),
  }
}
