import type { BundledPlugins } from '../../host/loader.ts'
import type { PluginStore } from '../../host/store.ts'
import type { TreeEvent } from '../../providers/event-feed.ts'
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
  /** Told of each stack event as the event is seen, with secrets hidden. */
  onStackEvent?(stackName: string, stackEvent: TreeEvent): void
}
