import pLimit from 'p-limit'
import { badInput, type SfnError } from '../support/errors.ts'
import { didYouMean } from '../support/names.ts'
import { isStack } from './nested.ts'
import type { Stack, StackReader, StackResource, StackTree } from './stack.ts'
import { DELETED } from './status.ts'

const CONCURRENT_READS = 4

export async function requireStack(reader: StackReader, name: string): Promise<Stack> {
  const stack = await reader.findStack(name)
  if (stack) return stack
  throw await noSuchStack(reader, name)
}

export async function noSuchStack(reader: StackReader, name: string): Promise<SfnError> {
  // The list only serves to suggest a name, and the caller may not be allowed to list stacks.
  const others = await reader.listStacks().catch(() => [])
  const fix = didYouMean(
    name,
    others.filter(({ parentId }) => !parentId).map((other) => other.name),
  )
  const message = `There is no stack named ${name} in ${await reader.region()}.`
  return badInput('STACK_NOT_FOUND', message, fix ?? '`sfn list` shows the stacks there.')
}

export function readStackTree(reader: StackReader, root: Stack): Promise<StackTree> {
  const limit = pLimit(CONCURRENT_READS)
  const read = async (stack: Stack, nestPath: string[]): Promise<StackTree> => {
    const resources = await limit(() => reader.listResources(stack.id))
    const readNested = async (resource: StackResource): Promise<StackTree[]> => {
      const { logicalId, physicalId, status } = resource
      if (!isStack(resource) || !physicalId || status === DELETED) return []
      const child = await limit(() => reader.findStack(physicalId))
      return child ? [await read(child, [...nestPath, logicalId])] : []
    }
    return { ...stack, nestPath, resources, nested: (await Promise.all(resources.map(readNested))).flat() }
  }
  return read(root, [])
}

export function resourceCount(tree: StackTree): number {
  return stacksOf(tree).flatMap(({ resources }) => resources.filter(({ status }) => status !== DELETED)).length
}

/** Every stack of a tree, parents first. */
export function stacksOf(tree: StackTree): StackTree[] {
  return [tree, ...tree.nested.flatMap(stacksOf)]
}
