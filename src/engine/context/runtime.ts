import type { BundledPlugins } from '../../host/loader.ts'
import type { PluginStore } from '../../host/store.ts'
import type { Clock } from '../../support/clock.ts'
import type { ModuleLoader } from '../../support/modules.ts'
import type { Terminal } from '../../ui/terminal.ts'

/** Everything that one run of sfn takes from outside. Nothing below this reads `process`. */
export interface Runtime {
  readonly cwd: string
  readonly env: NodeJS.ProcessEnv
  readonly clock: Clock
  readonly signal: AbortSignal
  readonly terminal: Terminal
  readonly modules: ModuleLoader
  readonly store: PluginStore
  readonly bundled: BundledPlugins
  readonly cacheDirectory: string
}
