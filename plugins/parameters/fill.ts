import type { AfterConfigEvent, BeforeEvent, Host, SfnError, StackSettings } from 'sfn-ts'
import { badInput, hasCode, messageOf } from '../shared/errors.ts'
import { chosenDestination, environmentFolderOf, filesIn, folderOf, onlyOne } from './folder.ts'
import { mappingsOf, pairsOf } from './mappings.ts'
import { loose } from './names.ts'
import type { Options } from './options.ts'

const FOR_EVERY_STACK: readonly string[] = ['deploy', 'status', 'destroy', 'graph', 'build', 'diff', 'drift']
/** These commands work on what is deployed, so they must not need the key of a locked file. */
const NEED_NO_FILE: readonly string[] = ['describe', 'events', 'inspect', 'drift', 'recover', 'destroy', 'outputs']
const STACK_NAME = /^[A-Za-z][A-Za-z0-9-]*$/
const DEPLOYING: readonly string[] = ['create', 'update', 'plan', 'realize', 'deploy']

/** For each folder of parameter files, the stacks that its latest reading refused, by name. */
const refusalsByFolder = new Map<string, ReadonlyMap<string, SfnError>>()

/** Stops a stack whose file asks for what sfn cannot do. The project's other stacks go on. */
export function checkDeployable({ command, stackName = '' }: BeforeEvent, host: Host<Options>): void {
  const refusal = refusalsByFolder.get(folderOf(host))?.get(stackName)
  if (refusal && DEPLOYING.includes(command)) throw refusal
}

/** Adds to the `stacks` settings what the files say about the stacks of this command. */
export async function fillStacks({ command, stackName, config }: AfterConfigEvent, host: Host<Options>): Promise<void> {
  if (stackName === undefined ? !FOR_EVERY_STACK.includes(command) : NEED_NO_FILE.includes(command)) return
  const refusals = new Map<string, SfnError>()
  refusalsByFolder.set(folderOf(host), refusals)
  // The files are read strongest first, since what the settings already say beats each further file.
  const folders = [environmentFolderOf(host), folderOf(host)].filter((folder) => folder !== undefined)
  const files = await filesFor(stackName?.split('/')[1] ?? stackName, folders, host)
  if (files.length === 0) return
  const { readSettings } = await import('./parameter-file.ts')
  const read = async ([name, file]: [string, string]): Promise<[string, StackSettings]> => {
    host.ui.debug(`parameters: ${name} from ${file}`)
    try {
      const { settings, refusal } = await readSettings(file, host)
      if (refusal && stackName !== undefined) throw refusal
      if (refusal) refusals.set(name, refusal)
      return [name, settings]
    } catch (error) {
      if (!NEED_NO_FILE.includes(command) || !hasCode(error, 'KEY_REQUIRED')) throw error
      host.ui.warn(`${messageOf(error)} What ${name} depends on is not known.`)
      return [name, {}]
    }
  }
  for (const [name, settings] of await Promise.all(files.map(read))) {
    config.stacks[name] = layered(Object.hasOwn(config.stacks, name) ? config.stacks[name] : undefined, settings)
  }
}

/** The named stack with its file or, without a name, every stack that has a file. */
async function filesFor(
  stackName: string | undefined,
  folders: readonly string[],
  host: Host<Options>,
): Promise<[string, string][]> {
  const listings = await Promise.all(folders.map(filesIn))
  const names = [...new Set(listings.flatMap((files) => [...files.keys()]))]
  const isInfrastructure = host.options.mode === 'infrastructure'
  const destination = chosenDestination(host)
  if (isInfrastructure && destination && !names.includes(destination)) {
    const fix = names.length > 0 ? `There are ${names.join(', ')}.` : undefined
    throw badInput('FILE_NOT_FOUND', `${folderOf(host)} has no file for the destination ${destination}.`, fix)
  }
  const every = isInfrastructure ? Object.keys(host.config.stacks) : names.filter((name) => STACK_NAME.test(name))
  return (stackName === undefined ? every : [stackName]).flatMap((name) =>
    listings.flatMap((files): [string, string][] => {
      const file = onlyOne(files.get(isInfrastructure ? (destination ?? 'default') : name))
      return file ? [[name, file]] : []
    }),
  )
}

/**
 * Merges two sets of settings for a stack. `strong`, from the settings file, wins over `weak`, from the parameter file.
 */
function layered(strong: StackSettings | undefined, weak: StackSettings): StackSettings {
  if (!strong) return weak
  const nestedIds = new Set([...Object.keys(strong.stacks ?? {}), ...Object.keys(weak.stacks ?? {})])
  const nested = [...nestedIds].map((id) => {
    const { parameters, compileParameters, stacks } = layered(strong.stacks?.[id], weak.stacks?.[id] ?? {})
    return [id, { parameters, compileParameters, stacks }]
  })
  return {
    ...strong,
    template: strong.template ?? weak.template,
    parameters: byName(strong.parameters, weak.parameters),
    compileParameters: byName(strong.compileParameters, weak.compileParameters),
    stacks: Object.fromEntries(nested),
    applyStacks: [...(weak.applyStacks ?? []), ...(strong.applyStacks ?? [])],
    applyScopes: [...(weak.applyScopes ?? []), ...(strong.applyScopes ?? [])],
    mappings: mappingsOf([...pairsOf(weak.mappings), ...pairsOf(strong.mappings)]),
    options: { ...strong.options, tags: { ...weak.options?.tags, ...strong.options?.tags } },
  }
}

function byName<Value>(strong: Record<string, Value> = {}, weak: Record<string, Value> = {}): Record<string, Value> {
  const taken = new Set(Object.keys(strong).map(loose))
  return { ...strong, ...Object.fromEntries(Object.entries(weak).filter(([name]) => !taken.has(loose(name)))) }
}
