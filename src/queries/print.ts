import { resolve } from 'node:path'
import { compileTemplate } from '../engine/compile/prepare.ts'
import type { TemplateFlags } from '../engine/compile/values.ts'
import type { Context } from '../engine/context/context.ts'
import { badInput } from '../support/errors.ts'
import { writeAtomically } from '../support/files.ts'
import type { Template } from '../template/document.ts'
import { Outline, withValueAt } from '../template/outline.ts'
import type { Format } from '../template/parsed.ts'
import { nodesOf, type TemplateNode, writeNode } from '../template/tree.ts'
import { withTemplate } from './with-template.ts'

export interface PrintFlags extends TemplateFlags {
  readonly yaml?: boolean | undefined
  readonly writeToFile?: string | undefined
}

export interface Printed {
  readonly document: Template
  readonly text: string
  readonly file: string | undefined
}

export async function printTemplate(context: Context, flags: PrintFlags): Promise<Printed> {
  return withTemplate(context, await compileTemplate(context, flags), async (tree) => {
    const file = flags.writeToFile && resolve(context.runtime.cwd, flags.writeToFile)
    const printed = { ...render(tree, flags.yaml || /\.ya?ml$/i.test(file ?? '') ? 'yaml' : 'json'), file }
    if (nodesOf(tree).some((node) => node.file === file)) {
      throw badInput('USAGE', `--write-to-file would overwrite the template ${file}.`, 'Name another file.')
    }
    if (file) await writeAtomically(file, `${printed.text}\n`)
    return printed
  })
}

/** What `create --print-only` shows. No stack is touched, so only the `template` hooks run. */
export async function previewTemplate(context: Context, stackName: string, flags: TemplateFlags): Promise<Printed> {
  return { ...render(await compileTemplate(context, flags, stackName), 'json'), file: undefined }
}

function render(tree: TemplateNode, format: Format): Omit<Printed, 'file'> {
  const document = wholeTree(tree)
  return { document, text: writeNode({ ...tree, template: document }, format).trimEnd() }
}

/** Each nested template appears under its stack resource, as the property `Stack` unless its dialect embeds it. */
function wholeTree(node: TemplateNode): Template {
  const template = { ...node.template }
  const outline = new Outline({ ...node, template })
  const { argumentsAt, embeds, linked } = outline.dialect.nesting
  for (const [id, child] of node.children) {
    const [resource = {}, document] = [outline.get('resources', id), wholeTree(child)]
    const whole = embeds
      ? linked(resource, { url: '', document })
      : withValueAt(resource, [argumentsAt[0] ?? '', 'Stack'], document)
    outline.set('resources', id, whole)
  }
  return template
}
