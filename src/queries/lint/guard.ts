import { basename, dirname, extname, join, resolve } from 'node:path'
import { loadersOf } from '../../engine/compile/loaders.ts'
import { compileTree } from '../../engine/compile/tree.ts'
import type { Context } from '../../engine/context/context.ts'
import { type EngineFlags, engineOptions } from '../../engine/lint.ts'
import { DATA_EXTENSIONS, displayPath, filesAt, GUARD_EXTENSIONS, requireFiles } from '../../lint/files.ts'
import { combined, type DataFile, readDataFile } from '../../lint/guard/data-file.ts'
import { loadEngine } from '../../lint/guard/load.ts'
import { generateRules } from '../../lint/guard/rulegen.ts'
import { readTests } from '../../lint/guard/test-file.ts'
import type { GuardFile, RuleResult, TestResult } from '../../lint/guard/verdict.ts'
import { untilAborted } from '../../support/abort.ts'
import { own } from '../../support/data.ts'
import { asSfnError, badInput, EXIT, messageOf, SfnError } from '../../support/errors.ts'
import { writeAtomically } from '../../support/files.ts'

export interface Validation {
  readonly results: readonly RuleResult[]
  /** The data files that got no verdict. */
  readonly errors: readonly { readonly data: string; readonly message: string }[]
  readonly hasFailed: boolean
  readonly exitCode: number
}

export interface ValidateFlags extends EngineFlags {
  readonly rules: readonly string[]
  readonly data: readonly string[]
  readonly inputParameters?: readonly string[] | undefined
}

export async function validateData(context: Context, flags: ValidateFlags): Promise<Validation> {
  const { cwd } = context.runtime
  const { rules, data, inputParameters = [] } = flags
  const [ruleFiles, dataFiles, parameters] = await Promise.all([
    requireFiles(rules, cwd, GUARD_EXTENSIONS, 'rule files'),
    requireFiles(data, cwd, DATA_EXTENSIONS, 'data files'),
    requireFiles(inputParameters, cwd, DATA_EXTENSIONS, 'parameter files').then((all) =>
      Promise.all(all.map(readDataFile)),
    ),
  ])
  const failures: { data: string; error: SfnError }[] = []
  const results = await withGuardFiles(context, ruleFiles, flags, async (guardFiles) => {
    const judge = async (file: string): Promise<RuleResult[]> => {
      try {
        const document = combined(await readDocument(context, file), parameters)
        return (await Promise.all(guardFiles.map((guardFile) => resultsOf(guardFile, document, cwd)))).flat()
      } catch (thrown) {
        // A fault of the rules ends the run. One of this file leaves the others their verdicts.
        if (thrown instanceof SfnError && /^(?:RULES|ENGINE)_/.test(thrown.code)) throw thrown
        failures.push({ data: displayPath(file, cwd), error: asSfnError(thrown) })
        return []
      }
    }
    return (await Promise.all(dataFiles.map(judge))).flat()
  })
  const verdict = results.some(({ status }) => status === 'FAIL') ? EXIT.failed : EXIT.done
  const exitCode = Math.max(verdict, ...failures.map(({ error }) => error.exitCode))
  const errors = failures.map(({ data, error }) => ({ data, message: error.message }))
  return { results, errors, exitCode, hasFailed: exitCode !== EXIT.done }
}

/** A data file, or the template that a loader makes of the file. */
async function readDocument(context: Context, file: string): Promise<DataFile> {
  if (!loadersOf(context).for(file)) return readDataFile(file)
  const { template, locate } = await compileTree(context, { file, defaults: true })
  return { file, value: template, locate }
}

async function resultsOf(guardFile: GuardFile, document: DataFile, cwd: string): Promise<RuleResult[]> {
  const files = { data: displayPath(document.file, cwd), rulesFile: displayPath(guardFile.file, cwd) }
  return (await guardFile.judge(document)).map(({ rule, status, failures }) => {
    const placed = failures.map((failure) => {
      const place = document.locate(failure.path)
      return { ...place, file: displayPath(place.file, cwd), ...failure }
    })
    return { ...files, rule, status, failures: placed }
  })
}

export interface TestFlags extends EngineFlags {
  readonly rulesFile?: string | undefined
  readonly testData?: string | undefined
  readonly dir?: string | undefined
}

export async function testRules(
  context: Context,
  flags: TestFlags,
): Promise<{ results: TestResult[]; hasFailed: boolean }> {
  const { cwd } = context.runtime
  const suites = await suitesOf(context, flags)
  const run = async (guardFile: GuardFile, file: string): Promise<TestResult[]> => {
    const files = { testFile: displayPath(file, cwd), rulesFile: displayPath(guardFile.file, cwd) }
    const tests = (await readTests(file, guardFile.rules)).map(async ({ name: test, input, expected }) => {
      const verdicts = await Promise.resolve(guardFile.judge(input)).catch((thrown: unknown) => {
        if (thrown instanceof SfnError) throw thrown
        throw new SfnError('RULE_FAILED', `${files.testFile}, ${test}: ${messageOf(thrown)}`, { cause: thrown })
      })
      return verdicts.flatMap(({ rule, status }) => {
        const wanted = own(expected, rule)
        return wanted ? [{ ...files, test, rule, expected: wanted, status }] : []
      })
    })
    return (await Promise.all(tests)).flat()
  }
  const results = await withGuardFiles(context, [...suites.keys()], flags, async (guardFiles) => {
    const runs = guardFiles.flatMap(
      (guardFile) => suites.get(guardFile.file)?.map((file) => run(guardFile, file)) ?? [],
    )
    return (await Promise.all(runs)).flat()
  })
  return { results, hasFailed: results.some(({ expected, status }) => status !== expected) }
}

/** Each rule file with its test files. In a folder, those of `s3.guard` are `tests/s3*.yaml` beside it. */
async function suitesOf({ runtime: { cwd }, terminal }: Context, flags: TestFlags): Promise<Map<string, string[]>> {
  const { rulesFile, testData, dir } = flags
  if (rulesFile && testData && !dir) {
    return new Map([[resolve(cwd, rulesFile), await requireFiles([testData], cwd, DATA_EXTENSIONS, 'test files')]])
  }
  if (!dir || rulesFile || testData) {
    throw badInput('USAGE', 'Name the rules and their tests.', 'Use --rules-file with --test-data, or --dir alone.')
  }
  const ruleFiles = await requireFiles([dir], cwd, GUARD_EXTENSIONS, 'rule files')
  const prefixOf = (file: string): string => join(dirname(file), 'tests', basename(file, extname(file)))
  const longestFirst = ruleFiles.toSorted((a, b) => prefixOf(b).length - prefixOf(a).length)
  const suites = new Map<string, string[]>()
  for (const test of await filesAt(dir, cwd, DATA_EXTENSIONS)) {
    const owner = longestFirst.find((file) => test.startsWith(prefixOf(file)))
    if (owner) suites.set(owner, [...(suites.get(owner) ?? []), test])
  }
  if (suites.size === 0) {
    throw badInput('FILE_NOT_FOUND', `There are no tests in ${dir}.`, 'Put those of s3.guard in tests/s3_tests.yaml.')
  }
  for (const file of ruleFiles) if (!suites.has(file)) terminal.warn(`${displayPath(file, cwd)} has no tests.`)
  return suites
}

async function withGuardFiles<T>(
  context: Context,
  files: readonly string[],
  flags: EngineFlags,
  work: (guardFiles: readonly GuardFile[]) => Promise<T>,
): Promise<T> {
  const { engine, guardFiles } = await loadEngine(files, [], engineOptions(context, flags))
  if (guardFiles.every(({ rules }) => rules.length === 0)) {
    throw badInput('NO_RULES', `There are no rules in ${files.join(', ')}.`)
  }
  try {
    return await untilAborted(work(guardFiles), context.runtime.signal)
  } finally {
    await engine.stop()
  }
}

export async function rulesFromTemplate(context: Context, file: string, output: string | undefined): Promise<string> {
  const tree = await compileTree(context, { file, defaults: true })
  // The rules must fit the template as `sfn guard validate` reads it.
  const isData = tree.source && !loadersOf(context).for(tree.file)
  const rules = generateRules(isData ? await readDataFile(tree.file) : { value: tree.template })
  if (rules === '') throw badInput('NO_RULES', `${tree.file} has no resource with properties to make rules of.`)
  if (output !== undefined) await writeAtomically(resolve(context.runtime.cwd, output), `${rules}\n`)
  return rules
}
