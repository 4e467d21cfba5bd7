import pLimit from 'p-limit'
import { deployedBody } from '../../changes/deployed.ts'
import type { StackTree } from '../../providers/stack.ts'
import { accountFor } from '../../settings/accounts.ts'
import { own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { checkCreatable } from '../../template/check.ts'
import { CLOUDFORMATION } from '../../template/cloudformation.ts'
import { NESTED_STACK } from '../../template/document.ts'
import { nodeFromText, type TemplateNode } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'
import { dialectNamed } from '../context/provider-plugins.ts'
import type { ResolvedStack } from '../resolve/stack.ts'
import { about } from '../subject.ts'
import { prepareTree } from './prepare.ts'
import { compileTree } from './tree.ts'
import type { TemplateFlags } from './values.ts'

const CONCURRENT_READS = 8

export interface CompileFlags extends TemplateFlags {
  readonly keepTemplate?: boolean | undefined
}

export interface CompiledStack extends ResolvedStack {
  readonly tree: TemplateNode
  /** Whether `tree` was read back from the deployed stack, because no template is named. */
  readonly isDeployedTemplate: boolean
}

/** The compile step: the stack with the templates that it is going to run on. */
export async function compile(context: Context, resolved: ResolvedStack, flags: CompileFlags): Promise<CompiledStack> {
  return prepareStack(context, await readTemplate(context, resolved, flags), flags)
}

export function keepsTemplate({ settings }: Context, stackName: string, flags: CompileFlags): boolean {
  return Boolean(flags.keepTemplate) || !(flags.file ?? own(settings.stacks, stackName)?.template)
}

/** The first half of `compile`: the templates as they are written, or else as they are deployed. No hook runs. */
export function readTemplate(context: Context, resolved: ResolvedStack, flags: CompileFlags): Promise<CompiledStack> {
  const { stackName, stack } = resolved
  return about(resolved, async () => {
    if (!stack || !keepsTemplate(context, stackName, flags))
      return { ...resolved, tree: await compileTree(context, flags, resolved), isDeployedTemplate: false }
    if (flags.compileParameters || flags.translate) {
      const changes = flags.translate ? '--translate changes' : 'Compile parameters change'
      throw badInput('USAGE', `${changes} the template, and no template was given.`, 'Add --file.')
    }
    const body = resolved.stackSet?.templateBody ?? (await deployedBody(await context.provider(), stack))
    const tree = await parseDeployed(context, body, `the deployed template of ${stackName}`, stackName)
    if (!tree.dialect && !resolved.stackSet) await readNested(context, tree, stack)
    return { ...resolved, tree, isDeployedTemplate: true }
  })
}

/** The second half of `compile`. A deployed template has been through the hooks already. */
export function prepareStack(context: Context, compiled: CompiledStack, flags: CompileFlags): Promise<CompiledStack> {
  return about(compiled, async () => {
    if (compiled.isDeployedTemplate) return compiled
    const tree = await prepareTree(context, compiled, flags)
    if (!compiled.stack) checkCreatable(tree)
    return { ...compiled, tree }
  })
}

/** Reads a template that the provider gave back, in the provider's own format. */
export async function parseDeployed(
  context: Context,
  body: string,
  origin: string,
  name: string,
): Promise<TemplateNode> {
  const dialect = await dialectNamed(context, accountFor(context.settings).provider)
  return { ...nodeFromText(body, origin, name), ...(dialect === CLOUDFORMATION ? {} : { dialect }) }
}

/** Adds to a root that was read back the templates that its nested stacks run on. */
async function readNested(context: Context, root: TemplateNode, stack: StackTree): Promise<void> {
  const provider = await context.provider()
  const limit = pLimit(CONCURRENT_READS)
  const fill = async (parent: TemplateNode, { nested }: StackTree): Promise<void> => {
    const reads = nested.map(async (child) => {
      const { nestPath } = child
      const id = nestPath.at(-1) ?? ''
      // A stack that a macro or a loop made has no resource to pass a value through.
      if (own(parent.template.Resources, id)?.Type !== NESTED_STACK) return []
      const body = await limit(() => deployedBody(provider, child))
      const node = { ...nodeFromText(body, `${parent.file}/${id}`, id), nestPath }
      await fill(node, child)
      return [[id, node] as const]
    })
    for (const [id, node] of (await Promise.all(reads)).flat()) parent.children.set(id, node)
  }
  await fill(root, stack)
}
