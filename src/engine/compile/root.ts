import { join } from 'node:path'
import type { Catalogue } from '../../authoring/catalogue.ts'
import { FRAGMENTS, fragmentsByTemplate } from '../../authoring/fragments.ts'
import type { Source } from '../../authoring/lineage.ts'
import { matching } from '../../parameters/addresses.ts'
import { own } from '../../support/data.ts'
import { amend, badInput, type SfnError } from '../../support/errors.ts'
import { isDirectory } from '../../support/files.ts'
import { didYouMean } from '../../support/names.ts'
import type { Context } from '../context/context.ts'
import { isUrl, readStored } from './stored.ts'

/** A file, fragments, or a template from S3. */
type Root = string | Source

/** The template that `--file` names, or the stack's settings, or the user when asked. */
export async function chooseRoot(
  context: Context,
  catalogue: Catalogue,
  flags: { readonly file?: string | undefined; readonly defaults?: boolean | undefined },
  stackName = '',
): Promise<Root> {
  const { settings, runtime, terminal } = context
  if (flags.file) return findRoot(context, catalogue, flags.file, [runtime.cwd])
  const configured = own(settings.stacks, stackName)?.template
  if (configured) return findRoot(context, catalogue, configured, [settings.directory])

  const templates = await catalogue.list()
  const isShared = (name: string): boolean => templates.filter((other) => other.name === name).length > 1
  const names = [
    ...templates.map(({ name, file, layer }) => (isShared(name) ? file.slice(layer.directory.length + 1) : name)),
    ...(await fragmentTemplates(context)).keys(),
  ]
  if (!terminal.interactive || flags.defaults || names.length === 0) {
    const known =
      names.length > 0
        ? `The project has ${names.slice(0, 12).join(', ')}.`
        : `There are no templates in ${settings.baseDirectory}.`
    throw badInput('USAGE', 'No template was named.', `Add --file. ${known}`)
  }
  const choices = names.toSorted()
  const chosen = await terminal.ask({
    message: 'Template',
    choices,
    default: choices.find((name) => name === stackName),
  })
  return findRoot(context, catalogue, chosen, [])
}

/** The templates that the project's fragments make, by name. */
export async function fragmentTemplates({ settings, runtime }: Context): Promise<Map<string, Source>> {
  const { directory, environment: { logicalNamePrefix } = {} } = settings
  const file = join(directory, FRAGMENTS)
  const all = isDirectory(file) ? await fragmentsByTemplate(directory, runtime.modules) : []
  return new Map([...all].map(([name, fragments]) => [name, { name, file, fragments, logicalNamePrefix }]))
}

async function findRoot(
  context: Context,
  catalogue: Catalogue,
  reference: string,
  folders: readonly string[],
): Promise<Root> {
  if (isUrl(reference)) {
    const node = await readStored(context, reference)
    return { name: node.name, file: node.file, node }
  }
  const made = /^[\w-]+$/.test(reference) ? await fragmentTemplates(context) : new Map<string, Source>()
  const [name] = matching(reference, [...made.keys()])
  const source = name && made.get(name)
  if (!source) {
    return catalogue.require(reference, folders).catch((error: SfnError) => {
      const fix = didYouMean(reference, made.keys())
      throw fix ? amend(error, { fix }) : error
    })
  }
  const rival = await catalogue.named(reference, catalogue.layers)
  if (!rival || catalogue.loaders.for(rival)) return source
  throw badInput('TEMPLATE_AMBIGUOUS', `${reference} could mean ${rival} or the fragments of that name.`, 'Rename one.')
}
