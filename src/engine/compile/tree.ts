import { Catalogue } from '../../authoring/catalogue.ts'
import { type CompiledNode, Compiler } from '../../authoring/compile.ts'
import { layersOf } from '../../authoring/layers.ts'
import { wire } from '../../authoring/wiring.ts'
import type { TemplateFacts } from '../../host/events.ts'
import { readStackTree } from '../../providers/stack-tree.ts'
import { accountFor } from '../../settings/accounts.ts'
import { nodesOf } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'
import { dialectNamed, dialectOf } from '../context/provider-plugins.ts'
import type { Runtime } from '../context/runtime.ts'
import { templateFacts } from '../subject.ts'
import { spellAssetCalls } from './assets.ts'
import { envFor } from './env.ts'
import { loadersOf } from './loaders.ts'
import { chooseRoot } from './root.ts'
import { type CompileTarget, CompileValues, type TemplateFlags } from './values.ts'

/** The stacks of a project share one look at the disk, and one search for each pack. */
const lookups = new WeakMap<
  Runtime,
  { scans: Map<string, string[]>; packs: Map<string, Promise<string | undefined>> }
>()

/** The tree as its authors wrote it: no hook has seen it, and it may be invalid. */
export async function compileTree(
  context: Context,
  flags: TemplateFlags,
  target: CompileTarget = {},
): Promise<CompiledNode> {
  const catalogue = await catalogueOf(context)
  const root = await chooseRoot(context, catalogue, flags, target.stackName)
  const values = new CompileValues(context, flags, target)
  const compiler = new Compiler({
    catalogue,
    modules: context.runtime.modules,
    env: () => envFor(context),
    stateFor: (request) => values.stateFor(request),
    dialectNamed: (provider) => dialectNamed(context, provider),
    dialectOf: async (document, expected) =>
      dialectOf(context, document, expected ?? (await dialectNamed(context, accountFor(context.settings).provider))),
  })
  const tree = await compiler.compile(root)
  values.checkAllUsed()
  spellAssetCalls(context, tree)
  wire(tree, context.settings.applyNesting ?? 'deep')
  return tree
}

/** What `host.readTemplates` does. The compile parameters are those that the deployed stack remembers. */
export async function readTemplates(
  context: Context,
  { stackName, file }: { readonly stackName?: string; readonly file?: string },
): Promise<TemplateFacts[]> {
  const reader = context.providers.reader(context.settings.location)
  const found = stackName === undefined ? undefined : await reader.findStack(stackName)
  const stack = found && (await readStackTree(reader, found))
  return nodesOf(await compileTree(context, { file, defaults: true }, { stackName, stack })).map(templateFacts)
}

/** The files of the project's own templates, without those of its packs. */
export async function projectTemplates(context: Context): Promise<string[]> {
  const all = await (await catalogueOf(context)).list()
  return all.filter(({ layer }) => layer.name.startsWith('project')).map(({ file }) => file)
}

export async function catalogueOf(context: Context): Promise<Catalogue> {
  const { settings, runtime } = context
  const { scans, packs } = lookups.get(runtime) ?? { scans: new Map(), packs: new Map() }
  lookups.set(runtime, { scans, packs })
  const loaders = loadersOf(context)
  const layers = await layersOf(settings, (pack) => {
    if (!packs.has(pack)) packs.set(pack, loaders.findPack(pack))
    return packs.get(pack)
  })
  return new Catalogue(layers, runtime.modules, loaders, scans)
}
