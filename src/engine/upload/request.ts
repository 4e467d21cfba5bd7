import { addPassthrough } from '../../parameters/inputs.ts'
import { isKeptUnread } from '../../parameters/kept.ts'
import type { StackRequest } from '../../providers/request.ts'
import { own } from '../../support/data.ts'
import { checkTree } from '../../template/check.ts'
import type { Declaration } from '../../template/dialect.ts'
import { isSecret, transformsOf } from '../../template/document.ts'
import { LANGUAGE_EXTENSIONS } from '../../template/parameter-scope.ts'
import { bodyOf, copyTree, type TemplateNode } from '../../template/tree.ts'
import { checkResendable } from '../approve/damaged-text.ts'
import type { Context } from '../context/context.ts'
import { type Deployment, treeToSend } from '../values/choose.ts'
import { assetsOf, uploadAssets } from './assets.ts'
import { uploadTemplates } from './templates.ts'

const STACK_SET_ASSETS =
  "A stack set's assets go to one bucket. Each account has to be allowed to read that bucket, and Lambda reads code only from its own region."

/** The upload step: stores the assets, and the templates that do not fit in a request, and returns the request. */
export async function upload(context: Context, deployment: Deployment): Promise<StackRequest> {
  const { stack, stackName, options, isDeployedTemplate } = deployment
  const { tree: withPassthroughs, ...parameters } = asSent(deployment)
  const tree = treeToSend({ tree: withPassthroughs, isDeployedTemplate })
  // This transform bakes parameter values into the template that the service keeps.
  const mustResend = transformsOf(tree.template).includes(LANGUAGE_EXTENSIONS)
  const isKept = isDeployedTemplate && !mustResend && tree.children.size === 0 && bodyOf(tree) === tree.source?.text
  if (isDeployedTemplate && !isKept) checkResendable(tree)
  if (deployment.stackSet && assetsOf(deployment.tree).length > 0) context.terminal.warn(STACK_SET_ASSETS)
  await uploadAssets(context, deployment.tree)
  const template = isKept ? undefined : await uploadTemplates(context, tree)
  return { ...options, ...parameters, stack: stack?.id ?? stackName, template }
}

/** The request's parameters, and a tree in which each nested value that needs a passthrough parameter has one. */
export function asSent(
  deployment: Deployment,
): Pick<StackRequest, 'parameters' | 'keptParameters'> & { tree: TemplateNode } {
  const { inputs, choices, stack, isDeployedTemplate } = deployment
  const tree = deployment.tree.children.size > 0 ? copyTree(deployment.tree) : deployment.tree
  const parameters: Record<string, string> = {}
  const keptParameters: string[] = []
  for (const input of inputs) {
    const { value, secret = false, source } = choices.get(input.address) ?? {}
    const { Default, isDefaultComputed }: Declaration = input.declaration
    const isNested = input.node.nestPath.length > 0
    const isAtDefault = value !== undefined && value === Default?.toString()
    if (isAtDefault && isDefaultComputed) continue
    // A passthrough parameter stays once it is there, so that going back to the default changes no template.
    const hasPassthrough = own(stack?.parameters, input.key) !== undefined
    if (isNested && isAtDefault && !hasPassthrough && !isSecret(input.declaration)) continue
    if (isNested && isDeployedTemplate && (source?.kind === 'current' || source?.kind === 'default')) continue
    addPassthrough(tree, input, secret || value === undefined)
    if (value === undefined || isKeptUnread(input, choices.get(input.address), stack)) keptParameters.push(input.key)
    else parameters[input.key] = value
  }
  if (tree !== deployment.tree) checkTree(tree)
  return { tree, parameters, keptParameters }
}
