import type { Path } from '../../support/data.ts'
import { Engine, EngineFailure, type EngineOptions } from '../engine/engine.ts'
import type { Report } from '../engine/protocol.ts'
import { type GuardData, layOut } from './data.ts'
import type { Program } from './program.ts'
import { GuardError, type GuardFile, type Verdict } from './verdict.ts'

const EVALUATION_FAILED: RegExp = /^Guard file '(.*?)' failed to evaluate: (?:.*? when parsing `(.*)`|(.*))$/s

/** The file and the reason, if the engine gave up because of a Guard rule and not because of the document. */
export function evaluationFailure(thrown: unknown): { file: string; reason: string } | undefined {
  const [, file, quoted, plain] = (thrown instanceof EngineFailure && EVALUATION_FAILED.exec(thrown.message)) || []
  return file === undefined ? undefined : { file, reason: quoted ?? plain ?? '' }
}

type Asked = Promise<Report & { readonly pathsByLine: readonly Path[] }>

/** The engine evaluates all its Guard files at once, so the files share one request for each document. */
export function guardFilesOn(engine: Engine, programs: readonly Program[], options: EngineOptions): GuardFile[] {
  const asked = new WeakMap<GuardData, Asked>()
  const suspects = new Map<Program, Engine>()

  const ask = async (data: GuardData): Asked => {
    const { json: document, pathsByLine } = layOut(data)
    try {
      return { ...(await engine.ask({ of: 'guard', document })), pathsByLine }
    } catch (thrown) {
      const failure = evaluationFailure(thrown)
      const program = programs.find(({ name }) => name === failure?.file)
      if (!failure || !program) throw thrown
      throw new GuardError(await blame(program, document), program.file, failure.reason)
    }
  }

  // The engine names only the file that failed. To find the rule, a second engine is asked, with a file for each rule.
  const blame = async (program: Program, document: string): Promise<string> => {
    if (program.rules.length === 1) return program.rules.join()
    await engine.stopWhenIdle()
    const guard = program.isolated().map(({ rule, content }) => ({ name: rule, content }))
    const second =
      suspects.get(program) ?? new Engine({ guard, schemas: [] }, { ...options, cacheDirectory: undefined })
    suspects.set(program, second)
    const failure = evaluationFailure(await second.ask({ of: 'guard', document }).catch((thrown: unknown) => thrown))
    await second.stopWhenIdle()
    return failure?.file ?? program.rules.join(' or ')
  }

  return programs.map((program) => ({
    file: program.file,
    rules: program.rules,
    async judge(data: GuardData): Promise<Verdict[]> {
      const asking = asked.get(data) ?? ask(data)
      asked.set(data, asking)
      const { diagnostics, pathsByLine } = await asking
      return program.verdicts(diagnostics, ({ startLine = 0 }) => pathsByLine[startLine] ?? [])
    },
  }))
}
