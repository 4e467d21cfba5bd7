import type { Path } from '../support/data.ts'
import { hasExtension } from '../support/extensions.ts'
import { MODULE_EXTENSIONS, type ModuleLoader } from '../support/modules.ts'
import { formatPlace } from '../support/place.ts'
import { decodeText, readText } from '../support/text.ts'
import { parseSettings } from '../template/read.ts'

/** Reads a user's file for a plugin, by the rules of the settings file. */
export async function readData(
  modules: ModuleLoader,
  file: string,
  content?: Uint8Array,
): Promise<{ value: unknown; where(path: Path): string }> {
  if (!content && hasExtension(file, ...MODULE_EXTENSIONS)) {
    return { value: await modules.defaultExport(file), where: () => file }
  }
  const { value, locate } = parseSettings(content ? decodeText(content, file) : await readText(file), file)
  return { value, where: (path) => formatPlace(locate(path)) }
}
