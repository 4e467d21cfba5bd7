import { deployedBody } from '../../changes/deployed.ts'
import { own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { checkCreatable } from '../../template/check.ts'
import type { TemplateNode } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'
import type { ResolvedStack } from '../resolve/stack.ts'
import { about } from '../subject.ts'
import { packageTree } from './assets.ts'
import { parseDeployed, readNested } from './deployed.ts'
import { prepareTree } from './prepare.ts'
import { readStoredChildren } from './stored.ts'
import { compileTree } from './tree.ts'
import type { TemplateFlags } from './values.ts'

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
    const tree = await parseDeployed(context, body, `the deployed template of ${stackName}`, stack)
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
    await packageTree(context, tree)
    await readStoredChildren(context, tree)
    return { ...compiled, tree }
  })
}
