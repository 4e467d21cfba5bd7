import type { Deployed } from '../../changes/deployed.ts'
import type { TemplateTree } from '../../changes/evaluated.ts'
import type { StackTree } from '../../providers/stack.ts'
import type { StackSet } from '../../providers/stack-sets.ts'
import { stopIfAborted } from '../../support/abort.ts'
import { BOUNDS } from '../../support/bounds.ts'
import { messageOf } from '../../support/errors.ts'
import { NESTED_STACK, outputsOf, resourcesOf, type Template } from '../../template/document.ts'
import { parseDeployedTemplate } from '../../template/read-deployed.ts'
import type { Context } from '../context/context.ts'

/** Any one instance of a stack set, as far as the set's templates tell. */
export interface DeployedInstance extends Deployed {
  /** Set if a template could not be read. The text says which, as a sentence. */
  readonly unreadable: string | undefined
}

/** The instances are in other accounts, so their nested templates are read from the URLs that the templates give. */
export async function readInstance(context: Context, set: StackSet): Promise<DeployedInstance> {
  const provider = await context.provider()
  let unreadable: string | undefined
  const parse = (body: string, path: readonly string[]): Template => {
    try {
      return parseDeployedTemplate(body, `the deployed template of ${path.join('/')}`)
    } catch (error) {
      unreadable ??= `The deployed templates of ${set.name} cannot be compared. ${messageOf(error)}`
      return { Resources: {} }
    }
  }
  const read = async (body: string, path: readonly string[]): Promise<TemplateTree> => {
    const template = parse(body, path)
    const children = new Map<string, TemplateTree>()
    for (const [id, { Type, Properties }] of resourcesOf(template)) {
      if (Type !== NESTED_STACK) continue
      const url = path.length <= BOUNDS.stackDepth ? Properties?.TemplateURL : undefined
      const nested =
        typeof url === 'string' && (await provider.download?.(url).catch(() => stopIfAborted(context.runtime.signal)))
      if (nested) children.set(id, await read(nested.body, [...path, id]))
      else unreadable ??= `The deployed template of ${[...path, id].join('/')} cannot be read.`
    }
    return { template, children }
  }
  const templates = await read(set.templateBody, [set.name])
  return { stack: asStack(set, templates, []), templates, unreadable }
}

function asStack(set: StackSet, { template, children }: TemplateTree, nestPath: readonly string[]): StackTree {
  const { name, id, tags, capabilities } = set
  const status = 'UPDATE_COMPLETE'
  const resources = resourcesOf(template).map(([logicalId, { Type }]) => ({
    logicalId,
    physicalId: logicalId,
    type: Type,
    status,
  }))
  // Compile parameters are remembered in an output that is plain text.
  const outputs = outputsOf(template).flatMap(([key, { Value }]) => (typeof Value === 'string' ? [[key, Value]] : []))
  return {
    ...{
      name,
      id,
      status,
      tags,
      capabilities,
      resources,
      nestPath,
      createdAt: new Date(0),
      terminationProtection: false,
    },
    parameters: nestPath.length === 0 ? set.parameters : {},
    outputs: Object.fromEntries(outputs),
    nested: [...children].map(([logicalId, child]) => asStack(set, child, [...nestPath, logicalId])),
  }
}
