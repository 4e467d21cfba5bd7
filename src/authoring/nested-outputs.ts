import { badInput } from '../support/errors.ts'
import { didYouMean } from '../support/names.ts'
import { formatPlace } from '../support/place.ts'
import { mayGainOutput } from '../template/document.ts'
import { referencesIn } from '../template/references.ts'
import { nodesOf, type TemplateNode } from '../template/tree.ts'

/**
 * Refuses a TypeScript template that reads an output which its nested template lacks. CloudFormation finds the mistake
 * only after creating the nested stack. JSON and YAML templates are not checked here, because CloudFormation accepts a
 * missing output in a branch that is not taken.
 */
export function checkNestedOutputs(root: TemplateNode): void {
  for (const node of nodesOf(root).filter(({ source, children }) => !source && children.size > 0)) {
    for (const { target, attribute, path } of referencesIn(node.template)) {
      const child = node.children.get(target)
      const name = /^Outputs\.(.+)/.exec(attribute ?? '')?.[1]
      if (!child || !name || mayGainOutput(child.template, name)) continue
      const declared = Object.keys(child.template.Outputs ?? {})
      if (declared.includes(name)) continue
      const message = `${formatPlace(node.locate(path))}: the template ${child.name} has no output ${name}.`
      throw badInput('TEMPLATE_INVALID', message, didYouMean(name, declared) ?? `Declare it in ${child.file}.`)
    }
  }
}
