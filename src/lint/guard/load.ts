import { badInput } from '../../support/errors.ts'
import { readText } from '../../support/text.ts'
import { Engine, type EngineOptions } from '../engine/engine.ts'
import type { EngineRules } from '../engine/protocol.ts'
import { ruleFileError } from '../lines.ts'
import { guardFilesOn } from './on-engine.ts'
import { type OneLineOptions, oneLineFile } from './one-line.ts'
import { isOneLineSyntax } from './one-line-syntax.ts'
import { programsOf } from './program.ts'
import type { GuardFile } from './verdict.ts'

export type LoadOptions = OneLineOptions & Omit<EngineOptions, 'refused'>

export interface GuardSource {
  readonly file: string
  readonly text: string
}

export function readSources(files: readonly string[]): Promise<GuardSource[]> {
  return Promise.all(files.map(async (file) => ({ file, text: await readText(file) })))
}

/**
 * Parses Guard files of both syntaxes, and sets up one engine for the files and `schemas`, without starting the engine.
 */
export function loadEngine(
  sources: readonly GuardSource[],
  schemas: EngineRules['schemas'],
  options: LoadOptions,
): { engine: Engine; guardFiles: GuardFile[] } {
  const files = sources.map(({ file }) => file)
  const oneLiners = sources.filter(({ text }) => isOneLineSyntax(text))
  const programs = programsOf(sources.filter((source) => !oneLiners.includes(source)))

  const refused = (reason: string): Error => {
    const program = programs.find(({ name }) => reason.includes(`Guard file '${name}'`))
    if (program) return program.syntaxError(reason)
    const schema = schemas.find(({ schema }) => reason.includes(`'${JSON.parse(schema).typeName}'`))
    if (schema) return ruleFileError({ file: schema.file }, reason)
    return badInput('ENGINE_FAILED', `The validation engine did not start: ${reason}`)
  }
  const engine = new Engine(
    { guard: programs.map(({ name, content }) => ({ name, content })), schemas },
    { ...options, refused },
  )
  const guardFiles = [
    ...guardFilesOn(engine, programs, { ...options, refused }),
    ...oneLiners.map(({ file, text }) => oneLineFile(file, text, options)),
  ]
  return { engine, guardFiles: guardFiles.sort((a, b) => files.indexOf(a.file) - files.indexOf(b.file)) }
}
