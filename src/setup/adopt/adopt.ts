import { existsSync } from 'node:fs'
import { readFile } from 'node:fs/promises'
import { join, relative } from 'node:path'
import picomatch from 'picomatch'
import type { Context } from '../../engine/context/context.ts'
import { readStack } from '../../engine/resolve/read-stack.ts'
import { checkIsRoot } from '../../engine/resolve/states.ts'
import { shortName } from '../../project/naming.ts'
import type { Stack } from '../../providers/stack.ts'
import { requireStack } from '../../providers/stack-tree.ts'
import { DELETED, FAILED_CREATION, isInProgress, UNDER_REVIEW, wayOut } from '../../providers/status.ts'
import { accountFor } from '../../settings/accounts.ts'
import type { Config } from '../../settings/types.ts'
import { defined, own } from '../../support/data.ts'
import { badInput, listed } from '../../support/errors.ts'
import { writeAtomically } from '../../support/files.ts'
import { CLOUDFORMATION } from '../../template/cloudformation.ts'
import { newProjectName } from '../project.ts'
import { entryFor, type SuggestedLink, suggestedLinks } from './entry.ts'
import { otherOwner } from './other-owner.ts'
import { asSettingsText, withStacksAdded } from './settings-file.ts'
import { type TemplateFile, templateFiles } from './templates.ts'

/** sfn can add to a YAML file later, and cannot safely add to a program. */
const NEW_SETTINGS = '.sfn.yaml'

export interface Adopted {
  readonly stacks: readonly { readonly name: string; readonly template: string; readonly warnings: readonly string[] }[]
  /** Paths from the working directory. */
  readonly created: readonly string[]
  readonly edited: readonly string[]
  /** The settings that the user has to add, where sfn could not. */
  readonly toAdd?: { readonly file: string; readonly text: string }
  readonly links: readonly SuggestedLink[]
}

/** Writes the files under which existing stacks are `current`. Everything is read before the first file is written. */
export async function adoptStacks(context: Context, patterns: readonly string[]): Promise<Adopted> {
  const { settings, terminal, runtime } = context
  if ((accountFor(settings).provider ?? CLOUDFORMATION.provider) !== CLOUDFORMATION.provider)
    throw badInput('PROVIDER_UNSUPPORTED', 'sfn adopts only CloudFormation stacks.')
  const region = await (await context.provider()).region()
  const adopted = []
  for (const found of await findStacks(context, patterns)) {
    const name = shortName(settings, found.name)
    const stack = await readStack(context, found, { isShown: true })
    const templates = await templateFiles(context, stack, name)
    const { entry, warnings } = entryFor(stack, templates, { region, location: settings.location })
    const all = [...otherOwner(stack, templates.root, settings.project), ...templates.warnings, ...warnings]
    adopted.push({ name, stack, templates, entry, warnings: all })
  }
  const files = await unwritten(
    context,
    adopted.flatMap(({ templates }) => templates.files),
  )
  for (const { path, text } of files) await writeAtomically(join(settings.directory, path), text)
  for (const { name, warnings } of adopted) for (const warning of warnings) terminal.warn(`${name}: ${warning}`)

  const stacks = Object.fromEntries(adopted.map(({ name, entry }) => [name, entry]))
  const nestingBucket = settings.nestingBucket
    ? undefined
    : adopted.map(({ templates }) => templates.bucket).find(Boolean)
  const written = adopted.length > 0 ? await writeSettings(context, { ...defined({ nestingBucket }), stacks }) : {}
  return {
    stacks: adopted.map(({ name, entry, warnings }) => ({ name, template: entry.template ?? '', warnings })),
    edited: [],
    ...written,
    created: [
      ...files.map(({ path }) => relative(runtime.cwd, join(settings.directory, path))),
      ...(written.created ?? []),
    ],
    links: suggestedLinks(adopted),
  }
}

/** A glob passes over the stacks that cannot be adopted, and a name is refused for them. */
async function findStacks(context: Context, patterns: readonly string[]): Promise<Stack[]> {
  const { settings, terminal } = context
  const provider = await context.provider()
  const found = new Map<string, Stack>()
  for (const pattern of patterns) {
    const isGlob = picomatch.scan(pattern).isGlob
    const isMatch = picomatch(pattern || ' ', { nonegate: true })
    const roots = isGlob ? (await provider.listStacks()).filter(({ name, parentId }) => !parentId && isMatch(name)) : []
    if (isGlob && roots.length === 0) {
      const message = `No stack in ${await provider.region()} matches ${pattern}.`
      throw badInput('STACK_NOT_FOUND', message, '`sfn list` shows the stacks there.')
    }
    for (const name of isGlob ? roots.map((root) => root.name).sort() : [pattern]) {
      const stack = await requireStack(provider, name)
      checkIsRoot(stack, 'adopt')
      const isUnfit = isInProgress(stack.status) || [DELETED, FAILED_CREATION, UNDER_REVIEW].includes(stack.status)
      const message = `${stack.name} is in ${stack.status}, and cannot be adopted.`
      if (isUnfit && !isGlob)
        throw badInput(isInProgress(stack.status) ? 'STACK_BUSY' : 'STACK_BLOCKED', message, wayOut(stack))
      if (isUnfit) terminal.warn(message)
      else if (own(settings.stacks, stack.name)) terminal.info(`${stack.name} has an entry in the settings already.`)
      else found.set(stack.id, stack)
    }
  }
  return [...found.values()]
}

/** A file with the same content is from an earlier run. Any other file in the way stops the command. */
async function unwritten({ settings }: Context, files: readonly TemplateFile[]): Promise<TemplateFile[]> {
  const existing = files.filter(({ path }) => existsSync(join(settings.directory, path)))
  const contents = await Promise.all(
    existing.map(({ path }) => readFile(join(settings.directory, path), 'utf8').catch(() => undefined)),
  )
  const inTheWay = existing.filter(({ text }, index) => text !== contents[index])
  if (inTheWay.length === 0) return files.filter((file) => !existing.includes(file))
  const message = listed(
    'Files are in the way:',
    inTheWay.map(({ path }) => `${path} already exists, with other content.`),
  )
  throw badInput('FILE_EXISTS', message, 'Nothing was written. Move the file away, or name it under `stacks` yourself.')
}

async function writeSettings(
  { settings, runtime, terminal }: Context,
  addition: Pick<Config, 'nestingBucket' | 'stacks'>,
): Promise<Partial<Pick<Adopted, 'created' | 'edited' | 'toAdd'>>> {
  const { directory, environment, file = join(directory, NEW_SETTINGS) } = settings
  const shown = relative(runtime.cwd, file)
  // The values belong to one environment, and the general settings would give them to all.
  if (environment)
    return {
      toAdd: { file: `the file of the environment ${environment.name}`, text: asSettingsText(addition, '.yaml') },
    }
  if (!existsSync(file)) {
    const defaults = { project: newProjectName(directory), reconcile: true, protectData: true }
    await writeAtomically(file, asSettingsText({ ...defaults, ...addition }, file))
    return { created: [shown] }
  }
  const text = withStacksAdded(await readFile(file, 'utf8'), file, addition.stacks ?? {})
  if (text === undefined) return { toAdd: { file: shown, text: asSettingsText(addition, file) } }
  await writeAtomically(file, text)
  if (addition.nestingBucket)
    terminal.info(`Note: nested templates need a bucket. To keep theirs, set nestingBucket: ${addition.nestingBucket}.`)
  return { edited: [shown] }
}
