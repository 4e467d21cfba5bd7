import type { ModuleLoader } from '../support/modules.ts'
import type { Dialect, Spelling } from '../template/dialect.ts'
import { Blocks } from './blocks.ts'
import { BuiltIns } from './built-ins.ts'
import type { Layer } from './layers.ts'
import { CLOUDFORMATION_SPELLING } from './spelling.ts'

/** The blocks, resource types and functions that the templates of one provider can use. */
export interface Library {
  readonly dialect: Dialect
  readonly spelling: Spelling
  readonly blocks: Blocks
  readonly builtIns: BuiltIns
}

export async function loadLibrary(dialect: Dialect, layers: readonly Layer[], modules: ModuleLoader): Promise<Library> {
  const spelling = (await dialect.spelling?.()) ?? CLOUDFORMATION_SPELLING
  const blocks = await Blocks.load(layers, modules, dialect.provider)
  return { dialect, spelling, blocks, builtIns: new BuiltIns(spelling.types) }
}
