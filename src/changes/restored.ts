import { addressOf } from '../parameters/addresses.ts'
import { currentValue } from '../parameters/inputs.ts'
import type { StackTree } from '../providers/stack.ts'
import { mapValues } from '../support/data.ts'
import { Restorer } from '../template/restore.ts'
import type { Deployed } from './deployed.ts'
import type { TemplateTree } from './evaluated.ts'
import type { PredictionInput } from './prediction-input.ts'

/** Both sides of a prediction, with local text in place of its damaged copies. `undefined` if there are no such copies. */
export function withTextRestored(
  { stack, templates }: Partial<Deployed>,
  proposed: PredictionInput,
): [Partial<Deployed>, PredictionInput] | undefined {
  if (!stack) return undefined
  const { values, tags, isDeployedTemplate } = proposed
  const restorer = new Restorer([documentsOf(proposed.tree), values.map(({ value }) => value), tags])
  const given = new Map(values.flatMap(({ input, value }) => [input.key, input.address].map((name) => [name, value])))
  const restoreStack = (read: StackTree): StackTree => ({
    ...read,
    parameters: mapValues(read.parameters, (value, name) =>
      restorer.restore(value, given.get(addressOf(read.nestPath, name))),
    ),
    nested: read.nested.map(restoreStack),
  })
  const restoreTree = (read: TemplateTree, local: TemplateTree | undefined): TemplateTree => ({
    template: restorer.restore(read.template, local?.template),
    children: new Map([...read.children].map(([id, child]) => [id, restoreTree(child, local?.children.get(id))])),
  })
  const tree = isDeployedTemplate ? restoreTree(proposed.tree, undefined) : proposed.tree
  const restored = { ...restoreStack(stack), tags: tags ? restorer.restore(stack.tags, tags) : stack.tags }
  const deployed = { stack: restored, ...(templates && { templates: restoreTree(templates, tree) }) }
  if (!restorer.hasGuessed) return undefined

  const textOf = (current: ReturnType<typeof currentValue>): string | undefined =>
    current === 'hidden' ? undefined : current?.value
  // A value that is kept is the deployed value, however that is read.
  const kept = values.map((item) =>
    item.value === textOf(currentValue(item.input, stack))
      ? { ...item, value: textOf(currentValue(item.input, restored)) }
      : item,
  )
  return [deployed, { ...proposed, tree, values: kept }]
}

function documentsOf({ template, children }: TemplateTree): unknown[] {
  return [template, ...[...children.values()].flatMap(documentsOf)]
}
