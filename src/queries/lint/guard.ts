import { statSync } from 'node:fs'
import { basename, dirname, extname, join, resolve } from 'node:path'
import { loadersOf } from '../../engine/compile/loaders.ts'
import { compileTree } from '../../engine/compile/tree.ts'
import type { Context } from '../../engine/context/context.ts'
import { type EngineFlags, engineOptions } from '../../engine/lint.ts'
import { DATA_EXTENSIONS, displayPath, filesAt, GUARD_EXTENSIONS, requireFiles } from '../../lint/files.ts'
import { combined, type DataFile, parseData, readDataFile } from '../../lint/guard/data-file.ts'
import { forWrappedList, unwrappedMessage, wrapped } from '../../lint/guard/lists.ts'
import { type GuardSource, loadEngine, readSources } from '../../lint/guard/load.ts'
import { generateRules } from '../../lint/guard/rulegen.ts'
import { readTests } from '../../lint/guard/test-file.ts'
import type { GuardFile, RuleResult, TestResult } from '../../lint/guard/verdict.ts'
import { untilAborted } from '../../support/abort.ts'
import { isRecord, own } from '../../support/data.ts'
import { asSfnError, badInput, EXIT, messageOf, SfnError } from '../../support/errors.ts'
import { writeAtomically } from '../../support/files.ts'
import { readStdin, STDIN } from './stdin.ts'

export interface Validation {
  readonly results: readonly RuleResult[]
  /** The data files that got no verdict. */
  readonly errors: readonly { readonly data: string; readonly message: string }[]
  readonly hasFailed: boolean
  readonly exitCode: number
}

export interface ValidateFlags extends EngineFlags {
  readonly rules?: readonly string[] | undefined
  readonly data?: readonly string[] | undefined
  readonly inputParameters?: readonly string[] | undefined
  readonly payload?: boolean | undefined
  readonly alphabetical?: boolean | undefined
  readonly lastModified?: boolean | undefined
}

interface Inputs {
  readonly sources: readonly GuardSource[]
  readonly documents: readonly { readonly file: string; read(): Promise<DataFile> }[]
}

/** The files that got no verdict. A fault of one file leaves the others their verdicts. */
class Failures {
  readonly all: { readonly file: string; readonly error: SfnError }[] = []

  async or<T>(file: string, work: () => Promise<T[]>): Promise<T[]> {
    try {
      return await work()
    } catch (thrown) {
      this.all.push({ file, error: asSfnError(thrown) })
      return []
    }
  }

  exitCode(hasFailed: boolean): number {
    return Math.max(hasFailed ? EXIT.failed : EXIT.done, ...this.all.map(({ error }) => error.exitCode))
  }
}

export async function validateData(context: Context, flags: ValidateFlags): Promise<Validation> {
  const { cwd } = context.runtime
  const { sources, documents } = await (flags.payload ? payloadOf(context) : inputsOf(context, flags))
  const parameterFiles = await requireFiles(flags.inputParameters ?? [], cwd, DATA_EXTENSIONS, 'parameter files')
  const parameters = await Promise.all(parameterFiles.map(readDataFile))
  const failures = new Failures()
  const reading = documents.map(({ file, read }) => failures.or(file, async () => [combined(await read(), parameters)]))
  const readable = (await Promise.all(reading)).flat()

  const judge = (rules: readonly GuardSource[], data: readonly DataFile[]): Promise<RuleResult[]> =>
    withGuardFiles(context, rules, flags, async (guardFiles) => {
      const judging = data.map((document) =>
        failures.or(document.file, async () =>
          (await Promise.all(guardFiles.map((each) => resultsOf(each, document, cwd)))).flat(),
        ),
      )
      return (await Promise.all(judging)).flat()
    })
  const lists = readable.filter(({ value }) => Array.isArray(value))
  const ofMaps = await judge(
    sources,
    readable.filter((document) => !lists.includes(document)),
  )
  const listSources = sources.map(({ file, text }) => ({ file, text: forWrappedList(text) }))
  const ofLists = lists.length > 0 ? (await judge(listSources, lists.map(wrapped))).map(unwrapped) : []
  // A fault of the rules ends the run.
  const fatal = failures.all.find(({ error }) => /^(?:RULES|ENGINE)_/.test(error.code))
  if (fatal) throw fatal.error

  const places = new Map(documents.map(({ file }, index) => [displayPath(file, cwd), index]))
  const inOrder = (a: { data: string }, b: { data: string }): number =>
    (places.get(a.data) ?? 0) - (places.get(b.data) ?? 0)
  const results = [...ofMaps, ...ofLists].sort(inOrder)
  const errors = failures.all.map(({ file, error }) => ({ data: displayPath(file, cwd), message: error.message }))
  const exitCode = failures.exitCode(results.some(({ status }) => status === 'FAIL'))
  return { results, errors: errors.sort(inOrder), exitCode, hasFailed: exitCode !== EXIT.done }
}

function unwrapped(result: RuleResult): RuleResult {
  const failures = result.failures.map((failure) => ({
    ...failure,
    path: failure.path.slice(1),
    message: unwrappedMessage(failure.message),
  }))
  return { ...result, failures }
}

/** The files that the flags name. With no `--data`, the document is read from stdin, as in cfn-guard. */
async function inputsOf(
  context: Context,
  { rules, data = ['-'], alphabetical, lastModified }: ValidateFlags,
): Promise<Inputs> {
  const { cwd } = context.runtime
  if (!rules) throw badInput('USAGE', 'Name the rules.', 'Use --rules, or --payload.')
  const sources = await readSources(await requireFiles(rules, cwd, GUARD_EXTENSIONS, 'rule files'))
  const files = await requireFiles(
    data.filter((name) => name !== '-'),
    cwd,
    DATA_EXTENSIONS,
    'data files',
  )
  if (alphabetical) files.sort()
  if (lastModified) files.sort((a, b) => statSync(a).mtimeMs - statSync(b).mtimeMs)
  const piped = data.includes('-')
    ? [{ file: STDIN, read: async () => parseData(await readStdin(context), STDIN) }]
    : []
  return { sources, documents: [...piped, ...files.map((file) => ({ file, read: () => readDocument(context, file) }))] }
}

/** The rules and the data in a JSON document on stdin, under the names that cfn-guard gives them. */
async function payloadOf(context: Context): Promise<Inputs> {
  const { value } = parseData(await readStdin(context), STDIN)
  const texts = (key: string): string[] => {
    const list = isRecord(value) ? value[key] : undefined
    if (Array.isArray(list) && list.length > 0 && list.every((item) => typeof item === 'string')) return list
    throw badInput(
      'DATA_INVALID',
      `The payload needs a list of texts as "${key}".`,
      'Write {"rules": ["…"], "data": ["…"]}.',
    )
  }
  return {
    sources: texts('rules').map((text, index) => ({ file: `RULES_STDIN[${index + 1}]`, text })),
    documents: texts('data').map((text, index) => {
      const file = `DATA_STDIN[${index + 1}]`
      return { file, read: async () => parseData(text, file) }
    }),
  }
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

export interface TestRun {
  readonly results: readonly TestResult[]
  /** The test files that could not be run. */
  readonly errors: readonly { readonly testFile: string; readonly message: string }[]
  readonly hasFailed: boolean
  readonly exitCode: number
}

export async function testRules(context: Context, flags: TestFlags): Promise<TestRun> {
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
    await Promise.allSettled(tests)
    return (await Promise.all(tests)).flat()
  }
  const failures = new Failures()
  const results = await withGuardFiles(context, await readSources([...suites.keys()]), flags, async (guardFiles) => {
    const runs = guardFiles.flatMap(
      (guardFile) => suites.get(guardFile.file)?.map((file) => failures.or(file, () => run(guardFile, file))) ?? [],
    )
    return (await Promise.all(runs)).flat()
  })
  const errors = failures.all
    .map(({ file, error }) => ({
      testFile: displayPath(file, cwd),
      message: [error.message, error.fix].filter(Boolean).join(' '),
    }))
    .sort((a, b) => (a.testFile < b.testFile ? -1 : 1))
  const exitCode = failures.exitCode(results.some(({ expected, status }) => status !== expected))
  return { results, errors, exitCode, hasFailed: exitCode !== EXIT.done }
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
  sources: readonly GuardSource[],
  flags: EngineFlags,
  work: (guardFiles: readonly GuardFile[]) => Promise<T>,
): Promise<T> {
  const { engine, guardFiles } = loadEngine(sources, [], engineOptions(context, flags))
  if (guardFiles.every(({ rules }) => rules.length === 0)) {
    throw badInput('NO_RULES', `There are no rules in ${sources.map(({ file }) => file).join(', ')}.`)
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
