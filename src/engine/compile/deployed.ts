import pLimit from 'p-limit'
import { deployedBody } from '../../changes/deployed.ts'
import type { StackTree } from '../../providers/stack.ts'
import { accountFor } from '../../settings/accounts.ts'
import { mapValues, own } from '../../support/data.ts'
import { messageOf } from '../../support/errors.ts'
import { CLOUDFORMATION } from '../../template/cloudformation.ts'
import { MASK, NESTED_STACK } from '../../template/document.ts'
import { LANGUAGE_EXTENSIONS } from '../../template/parameter-scope.ts'
import { nodeFromDeployed } from '../../template/read-deployed.ts'
import { nodeFromText, type TemplateNode } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'
import { dialectNamed } from '../context/provider-plugins.ts'

const CONCURRENT_READS = 8

type Described = Pick<StackTree, 'name' | 'parameters' | 'resources'>

/** Reads a template that the provider gave back for `stack`, in the provider's own format. */
export async function parseDeployed(
  context: Context,
  body: string,
  origin: string,
  stack: Described,
): Promise<TemplateNode> {
  const dialect = await dialectNamed(context, accountFor(context.settings).provider)
  return dialect === CLOUDFORMATION
    ? readOrDescribe(body, origin, stack)
    : { ...nodeFromText(body, origin, stack.name), dialect }
}

/** Adds to a root that was read back the templates that its nested stacks run on. */
export async function readNested(context: Context, root: TemplateNode, stack: StackTree): Promise<void> {
  const provider = await context.provider()
  const limit = pLimit(CONCURRENT_READS)
  const fill = async (parent: TemplateNode, { nested }: StackTree): Promise<void> => {
    if (parent.unreadable) return
    const reads = nested.map(async (child) => {
      const { nestPath } = child
      const id = nestPath.at(-1) ?? ''
      // A stack that a macro or a loop made has no resource to pass a value through.
      if (own(parent.template.Resources, id)?.Type !== NESTED_STACK) return []
      const body = await limit(() => deployedBody(provider, child))
      const node = { ...readOrDescribe(body, `${parent.file}/${id}`, { ...child, name: id }), nestPath }
      await fill(node, child)
      return [[id, node] as const]
    })
    for (const [id, node] of (await Promise.all(reads)).flat()) parent.children.set(id, node)
  }
  await fill(root, stack)
}

/** An update that keeps the template needs only the names of the parameters, and the stack tells those too. */
function readOrDescribe(body: string, origin: string, { name, parameters, resources }: Described): TemplateNode {
  try {
    return nodeFromDeployed(body, origin, name)
  } catch (error) {
    const outline = {
      ...(body.includes(LANGUAGE_EXTENSIONS) && { Transform: LANGUAGE_EXTENSIONS }),
      Parameters: mapValues(parameters, (value) => ({
        Type: 'String',
        ...(value === MASK && { NoEcho: true, Default: '' }),
      })),
      Resources: Object.fromEntries(resources.map(({ logicalId, type }) => [logicalId, { Type: type }])),
    }
    return { ...nodeFromText(JSON.stringify(outline), origin, name), unreadable: messageOf(error) }
  }
}
