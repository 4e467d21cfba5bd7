import { deployedName, renamedOutput, renamedReference } from '../../project/naming.ts'
import type { StackReference } from '../../project/references.ts'
import { applyFlags, loadSettings, type SettingsFlags } from '../../settings/load.ts'
import type { Settings } from '../../settings/types.ts'
import { rubyReader } from './ruby-settings.ts'
import type { Runtime } from './runtime.ts'

export type EnvironmentFlags = SettingsFlags & { readonly env?: string | undefined }

/** The settings file, then the environment, then the flags. `warn` is told what the environment fails to set. */
export async function settingsFor(
  runtime: Runtime,
  flags: EnvironmentFlags,
  warn?: (message: string) => void,
): Promise<Settings> {
  const { cwd, env, modules } = runtime
  const readers = { modules, ruby: rubyReader(runtime) }
  if (flags.env === undefined) return loadSettings(flags, cwd, readers)
  const settings = await loadSettings({ config: flags.config }, cwd, readers)
  const { enterEnvironment, misleadingValues } = await import('../../project/environments.ts')
  const warnings = await enterEnvironment(settings, flags.env, modules)
  applyFlags(settings, flags, cwd)
  for (const warning of [...warnings, ...misleadingValues(settings, env)]) warn?.(warning)
  return settings
}

export interface NamedStacks {
  readonly names: readonly string[]
  readonly applyStack?: readonly string[] | undefined
  readonly applyMapping?: readonly string[] | undefined
}

/** The stacks that a command line names, each with the environment's prefix. */
export async function withPrefix(runtime: Runtime, flags: EnvironmentFlags, typed: NamedStacks): Promise<NamedStacks> {
  const settings = await settingsFor(runtime, flags)
  const rename = ({ name, location }: StackReference): StackReference => ({
    name: deployedName(settings, name),
    location,
  })
  return {
    names: typed.names.map((name) => deployedName(settings, name)),
    applyStack: typed.applyStack?.map((written) => renamedReference(written, rename)),
    applyMapping: typed.applyMapping?.map((pair) => pair.replace(/^[^:=]+/, (from) => renamedOutput(from, rename))),
  }
}
