import { deployedBody } from '../../changes/deployed.ts'
import type { StackTree } from '../../providers/stack.ts'
import { formatPath } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import type { Template } from '../../template/document.ts'
import { nodeFromDeployed } from '../../template/read-deployed.ts'
import { Restorer } from '../../template/restore.ts'
import type { TemplateNode } from '../../template/tree.ts'
import { firstDamage } from '../approve/damaged-text.ts'
import type { Context } from '../context/context.ts'

// An import and a refactor may change nothing else, so each is sent with an interim template: the deployed template,
// with only that step worked in.

/** The root template that a stack runs on. A stack that does not exist yet runs on an empty template. */
export async function deployedRoot(
  context: Context,
  name: string,
  stack: StackTree | undefined,
): Promise<TemplateNode> {
  const body = stack?.resources.length ? await deployedBody(await context.provider(), stack) : '{ "Resources": {} }'
  return nodeFromDeployed(body, `the deployed template of ${name}`, name)
}

/**
 * Puts the files' text in place of text that the service has damaged. A wrong guess cannot change a resource, because
 * the service refuses an import or a refactor that would.
 */
export function interimNode(deployed: TemplateNode, interim: Template, local: Template): TemplateNode {
  const template = new Restorer(local).restore(interim, local)
  const path = firstDamage(template, JSON.stringify(local))
  if (!path) return { ...deployed, template }
  const message = `${formatPath(path)} in ${deployed.file} seems damaged: CloudFormation gives back ? for each character outside ASCII, and the files no longer have that text.`
  throw badInput('TEXT_DAMAGED', message, 'Deploy the edit of that text by itself, before the import or the move.')
}
