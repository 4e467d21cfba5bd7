import { specifiersOf } from '../settings/callbacks.ts'
import type { Callbacks, Settings, StackSettings } from '../settings/types.ts'

export type PluginSettings = Pick<StackSettings, 'callbacks' | 'plugins'>

/** Every part of the settings that can list callbacks, the general part first. `path` leads to the part. */
export function pluginSettingsIn(settings: Settings): { path: string[]; part: PluginSettings }[] {
  const entries = (['stacks', 'stackSets'] as const).flatMap((section) =>
    Object.entries(settings[section] ?? {}).map(([name, part]) => ({ path: [section, name], part })),
  )
  return [{ path: [], part: settings }, ...entries.filter(({ part }) => part.callbacks || part.plugins)]
}

export function listedIn(callbacks: Callbacks = {}): string[] {
  return Object.values(callbacks).flatMap(specifiersOf)
}
