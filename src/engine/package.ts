import { existsSync, realpathSync } from 'node:fs'
import { basename, join, resolve } from 'node:path'
import { badInput } from '../support/errors.ts'
import { hasExtension } from '../support/extensions.ts'
import { writeAtomically } from '../support/files.ts'
import { checkTree } from '../template/check.ts'
import { bodyOf, nodesOf, type TemplateNode } from '../template/tree.ts'
import { checkTarget } from './approve/target.ts'
import { offerToHooks } from './before.ts'
import { packageTree } from './compile/assets.ts'
import { compileTemplate } from './compile/prepare.ts'
import type { TemplateFlags } from './compile/values.ts'
import type { Context } from './context/context.ts'
import { runAfter } from './hooks.ts'
import { about } from './subject.ts'
import { type StoredAsset, uploadAssets } from './upload/assets.ts'
import { checkUploadable, uploadNested } from './upload/templates.ts'

export interface PackageFlags extends TemplateFlags {
  readonly outputDirectory: string
}

export interface Packaged {
  /** The files that were written, the root first. */
  readonly templates: readonly { readonly file: string; readonly nestPath: readonly string[] }[]
  readonly assets: readonly StoredAsset[]
}

/** The compile and upload steps alone: the result is a template that any tool can deploy. No stack changes. */
export async function packageTemplate(context: Context, flags: PackageFlags): Promise<Packaged> {
  await checkTarget(context)
  const compiled = await compileTemplate(context, flags)
  if (compiled.dialect) throw badInput('PROVIDER_UNSUPPORTED', `${compiled.file} is not a CloudFormation template.`)
  const directory = resolve(context.runtime.cwd, flags.outputDirectory)
  await about({ tree: compiled }, async () => {
    refuseOverwriting(compiled, directory)
    await packageTree(context, compiled)
  })
  const { tree } = await offerToHooks(context, { tree: compiled })
  const packaged = await about({ tree }, async () => {
    checkTree(tree)
    await packageTree(context, tree)
    await checkUploadable(context, tree, { isRootSent: false })
    const assets = await uploadAssets(context, tree)
    const templates = nodesOf(await uploadNested(context, tree)).map((node) => ({
      node,
      file: join(directory, fileNameOf(node)),
    }))
    for (const { node, file } of templates) await writeAtomically(file, `${bodyOf(node).trimEnd()}\n`)
    return { templates: templates.map(({ node, file }) => ({ file, nestPath: node.nestPath })), assets }
  })
  await runAfter(context, { tree })
  return packaged
}

/** The root keeps its file's name. Nested templates go by their logical IDs, since one file may be nested twice. */
function fileNameOf({ file, name, nestPath, source }: TemplateNode): string {
  const extension = source?.parsed.format ?? 'json'
  if (nestPath.length > 0) return join('nested', `${nestPath.join('.')}.${extension}`)
  const isDocument = source && hasExtension(file, '.json', '.yaml', '.yml', '.template')
  return isDocument ? basename(file) : `${basename(file).replace(/\.[^.]*$/, '') || name}.${extension}`
}

function refuseOverwriting(tree: TemplateNode, directory: string): void {
  const real = (file: string): string => (existsSync(file) ? realpathSync(file) : file)
  const sources = new Set(nodesOf(tree).map(({ file }) => real(file)))
  const taken = nodesOf(tree).find((node) => sources.has(real(join(directory, fileNameOf(node)))))
  if (!taken) return
  const message = `--output-directory would overwrite the template ${join(directory, fileNameOf(taken))}.`
  throw badInput('USAGE', message, 'Name another folder.')
}
