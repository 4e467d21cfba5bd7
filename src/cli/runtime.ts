import type { Config } from '@oclif/core'
import type { Runtime } from '../engine/context/runtime.ts'
import { BUNDLED_PLUGINS } from '../generated/manifest.ts'
import { PluginStore } from '../host/store.ts'
import { SYSTEM_CLOCK } from '../support/clock.ts'
import { ModuleLoader } from '../support/modules.ts'

export type Surroundings = Pick<Runtime, 'cwd' | 'env' | 'signal' | 'terminal'> &
  Partial<Pick<Runtime, 'bundled' | 'clock' | 'onStackEvent'>>

export function runtimeFor(surroundings: Surroundings, { cacheDir, dataDir }: Config): Runtime {
  const { SFN_CACHE_DIR: cacheDirectory = cacheDir, SFN_DATA_DIR = dataDir } = surroundings.env
  return {
    bundled: BUNDLED_PLUGINS,
    clock: SYSTEM_CLOCK,
    ...surroundings,
    cacheDirectory,
    modules: new ModuleLoader(cacheDirectory, () => import('../index.ts')),
    store: new PluginStore(SFN_DATA_DIR),
  }
}
