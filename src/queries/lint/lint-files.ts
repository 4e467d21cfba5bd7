import { basename, extname, relative, resolve, sep } from 'node:path'
import { setImmediate } from 'node:timers/promises'
import picomatch from 'picomatch'
import { loadersOf } from '../../engine/compile/loaders.ts'
import { runTemplateHooks } from '../../engine/compile/prepare.ts'
import { catalogueOf, compileTree, projectTemplates } from '../../engine/compile/tree.ts'
import type { TemplateFlags } from '../../engine/compile/values.ts'
import type { Context } from '../../engine/context/context.ts'
import { type BaselineFlags, cfnLintConfigOf, openBaseline, openLinter, type RuleFlags } from '../../engine/lint.ts'
import { fingerprintsOf } from '../../lint/baseline.ts'
import { type ListedRule, rulesOf } from '../../lint/catalogue.ts'
import type { CfnLintConfig } from '../../lint/cfnlintrc.ts'
import type { Finding } from '../../lint/contract.ts'
import { DATA_EXTENSIONS, displayPath, filesAt } from '../../lint/files.ts'
import { type LintResult, merged } from '../../lint/linter.ts'
import { regionsNamed } from '../../lint/regions.ts'
import type { LintReport } from '../../lint/report/report.ts'
import { securityRuleSet } from '../../lint/security/rule-set.ts'
import { requireAddress } from '../../parameters/addresses.ts'
import { inputsOf } from '../../parameters/inputs.ts'
import { parsePairs } from '../../parameters/pairs.ts'
import { accountFor } from '../../settings/accounts.ts'
import { SEVERITIES } from '../../settings/lint-types.ts'
import { stopIfAborted, untilAborted } from '../../support/abort.ts'
import { listOf } from '../../support/data.ts'
import { asSfnError, badInput, EXIT, type SfnError } from '../../support/errors.ts'
import { hasExtension } from '../../support/extensions.ts'
import { isDirectory, isFile } from '../../support/files.ts'
import { MODULE_EXTENSIONS } from '../../support/modules.ts'
import { plural } from '../../support/names.ts'
import { readText } from '../../support/text.ts'
import { checkIsCloudFormation } from '../../template/cloudformation-only.ts'
import { isSecret } from '../../template/document.ts'
import { nodeFromText, nodesOf, type TemplateNode } from '../../template/tree.ts'
import type { Verdict } from './check.ts'
import { readStdin, STDIN } from './stdin.ts'

export interface LintFlags extends RuleFlags, TemplateFlags, BaselineFlags {
  readonly regions?: readonly string[] | undefined
  readonly templatesOnly?: boolean | undefined
  readonly parameters?: readonly string[] | undefined
  readonly region?: string | undefined
}

/** How many trees may wait for the engine. Each holds its parsed source in memory. */
const READ_AHEAD = 16

/** What a scan passes over: a loader whose program is missing, and a helper file that prints no template. */
const NOT_LOADABLE: readonly string[] = ['LOADER_UNAVAILABLE', 'LOADER_EMPTY']

/** Lints the templates named, or else all of the project's. A template that cannot be read is a finding like any other. */
export async function lintFiles(
  context: Context,
  names: readonly string[],
  flags: LintFlags,
): Promise<LintReport & Verdict> {
  const { cwd, signal } = context.runtime
  const config = await cfnLintConfigOf(context)
  const regions = regionsOf(context, flags, config)
  const [{ roots, scanned }, linter, baseline] = await Promise.all([
    chosenRoots(context, flags.file ? [flags.file, ...names] : names, flags, config),
    openLinter(context, flags, config),
    openBaseline(context, flags),
  ])
  try {
    const trees: TemplateNode[] = []
    let last: TemplateNode | undefined
    const broken: Finding[] = []
    const read = new Set(roots)
    const results: Promise<LintResult>[] = []
    const begin = (tree: TemplateNode, parameters?: Record<string, string>): void => {
      const result = Promise.all(regions.map((region) => linter.lint({ tree, parameters, region }))).then(merged)
      // The result is awaited later, and its rejection must not count as unhandled until then.
      result.catch(() => undefined)
      results.push(result)
    }
    const skipped: SfnError[] = []
    for (const file of roots) {
      const tree = await readTree(context, file, flags, (error) => {
        if (!scanned.has(file) || !NOT_LOADABLE.includes(error.code))
          return void broken.push(unreadable(error, file, cwd))
        read.delete(file)
        if (error.code === 'LOADER_UNAVAILABLE') skipped.push(error)
      })
      last = tree ?? last
      if (tree?.dialect) {
        if (roots.length === 1) checkIsCloudFormation(tree, 'lint')
        context.terminal.warn(`${displayPath(file, cwd)} is for ${tree.dialect.provider}, so it is not linted.`)
        read.delete(file)
        continue
      }
      for (const node of tree ? nodesOf(tree) : []) read.add(node.file)
      // The engine works on one template while the next is read, unless values wait for all the names to be known.
      if (tree && flags.parameters) trees.push(tree)
      else if (tree) begin(tree)
      await untilAborted(Promise.resolve(results.at(-READ_AHEAD)), signal)
      await setImmediate()
      stopIfAborted(signal)
    }
    warnOfSkipped(context, skipped)
    if (flags.parameters) {
      const parameters = givenValues(context, trees, flags.parameters)
      for (const tree of trees) begin(tree, parameters)
    }

    const all = merged([
      { findings: broken, suppressed: [], enforced: new Set(broken) },
      ...(await untilAborted(Promise.all(results), signal)),
    ])
    const files = [...read].map((file) => displayPath(file, cwd))
    if (flags.updateBaseline) await baseline?.update(all, [...files, ...all.findings.map(({ file }) => file)])
    const result = { ...all, ...baseline?.sift(all) }
    const failOn = flags.failOn ?? context.settings.lint?.failOn ?? config.failOn ?? 'error'
    const fails = ({ severity }: Finding): boolean =>
      failOn !== 'never' && SEVERITIES.indexOf(severity) <= SEVERITIES.indexOf(failOn)
    return {
      ...result,
      fingerprints: fingerprintsOf(all.findings, { cwd, project: context.settings.directory }),
      files,
      tree: last,
      cwd,
      fails,
      hasFailed: result.findings.some(fails),
      redact: (text) => linter.redact(text),
    }
  } finally {
    await linter.close()
  }
}

/** The rules that a run with these flags applies. `alsoSecurity` adds `aws-security`, so that its rules can be looked up. */
export async function listRules(context: Context, flags: LintFlags, alsoSecurity: boolean): Promise<ListedRule[]> {
  const linter = await openLinter(context, flags, await cfnLintConfigOf(context))
  try {
    const applied = await untilAborted(linter.rules(), context.runtime.signal)
    const isAdded = alsoSecurity && !applied.some(({ ruleSet }) => ruleSet === securityRuleSet.name)
    return [...applied, ...(isAdded ? await rulesOf([securityRuleSet]) : [])]
  } finally {
    await linter.close()
  }
}

/** The regions to lint for. No profile is read, since lint works with no account at all. */
function regionsOf(
  { settings, runtime: { env } }: Context,
  flags: LintFlags,
  config: CfnLintConfig,
): readonly (string | undefined)[] {
  const lists = [
    [...regionsNamed(listOf(flags.region), '--region'), ...regionsNamed(flags.regions ?? [], '--regions')],
    regionsNamed(settings.lint?.regions ?? [], 'lint.regions'),
    config.regions,
  ]
  const fallback = accountFor(settings).region || env.AWS_REGION || env.AWS_DEFAULT_REGION || undefined
  return lists.find((list) => list.length > 0) ?? [fallback]
}

/** The files named, or else those of `.cfnlintrc`, or else the project's, without those that are to be passed over. */
async function chosenRoots(
  context: Context,
  names: readonly string[],
  flags: LintFlags,
  { directory, templates, ignoreTemplates }: CfnLintConfig,
): ReturnType<typeof rootsOf> {
  const { cwd } = context.runtime
  const written =
    names.length > 0 ? names.filter((name) => name !== '-') : templates.map((name) => resolve(directory, name))
  const stdin = names.includes('-') ? [STDIN] : []
  if (written.length === 0 && stdin.length > 0) return { roots: stdin, scanned: new Set() }
  const { roots, scanned } = await rootsOf(context, written)
  const isWanted = async (file: string): Promise<boolean> => {
    const path = relative(directory, file).replaceAll(sep, '/')
    if (ignoreTemplates.some((glob) => picomatch.isMatch(path, glob, { dot: true }))) {
      if (names.some((name) => resolve(cwd, name) === file)) context.terminal.info(`Note: .cfnlintrc ignores ${path}.`)
      return false
    }
    if (!flags.templatesOnly || !hasExtension(file, ...DATA_EXTENSIONS)) return true
    return readText(file).then(isTemplateText, () => true)
  }
  const wanted = await Promise.all(roots.map(isWanted))
  return { roots: [...stdin, ...roots.filter((_, index) => wanted[index])], scanned }
}

/** The text is not parsed, so that a template with a syntax error is still reported. */
function isTemplateText(text: string): boolean {
  const hasResources = /(?:^|")Resources["']?\s*:/m.test(text) && /\bType["']?\s*:\s*["']?\w+::\w/.test(text)
  return hasResources || /(?:^|")AWSTemplateFormatVersion["']?\s*:/m.test(text)
}

/** One warning for each missing program, however many templates need the program. */
function warnOfSkipped({ terminal }: Context, errors: readonly SfnError[]): void {
  for (const fix of new Set(errors.map((error) => error.fix))) {
    const alike = errors.filter((error) => error.fix === fix)
    terminal.warn([`Skipped ${plural(alike.length, 'template')}.`, alike[0]?.message, fix].filter(Boolean).join(' '))
  }
}

/** The files to lint. `scanned` holds those that need a loader, and that a folder or a glob brought in. */
async function rootsOf(context: Context, names: readonly string[]): Promise<{ roots: string[]; scanned: Set<string> }> {
  const found =
    names.length > 0
      ? await Promise.all(names.map((name) => templatesAt(context, name)))
      : [await projectTemplates(context)]
  const barren = found.findIndex((files) => files.length === 0)
  if (barren < 0) {
    const named = found.filter((_, index) => names[index] && !isScan(context, names[index])).flat()
    const [roots, loaders] = [[...new Set(found.flat())], loadersOf(context)]
    return { roots, scanned: new Set(roots.filter((file) => loaders.for(file) && !named.includes(file))) }
  }
  const where = names[barren] ?? context.settings.baseDirectory
  throw badInput('TEMPLATE_NOT_FOUND', `There are no templates in ${where}.`, 'Name a file, a folder or a glob.')
}

const LOOKS_LIKE_TEMPLATE: RegExp = /\b(?:Resources?|AWSTemplateFormatVersion)["']?\s*:|export default template\(/

const GLOB: RegExp = /[*?{[]/

function isScan({ runtime }: Context, name: string): boolean {
  return (GLOB.test(name) && !isFile(resolve(runtime.cwd, name))) || isDirectory(resolve(runtime.cwd, name))
}

async function templatesAt(context: Context, name: string): Promise<string[]> {
  const { cwd } = context.runtime
  const catalogue = await catalogueOf(context)
  if (!isScan(context, name)) return [await catalogue.require(name, [cwd])]
  const files = await filesAt(name, cwd, [...DATA_EXTENSIONS, ...MODULE_EXTENSIONS, ...catalogue.loaders.extensions])
  const isWanted = async (file: string): Promise<boolean> => {
    if (catalogue.loaders.for(file)) return catalogue.isLoadable(file, files)
    // A folder holds other things too. A file that cannot be read stays, to be reported.
    return (
      GLOB.test(name) ||
      readText(file).then(
        (text) => LOOKS_LIKE_TEMPLATE.test(text),
        () => true,
      )
    )
  }
  const wanted = await Promise.all(files.map(isWanted))
  return files.filter((_, index) => wanted[index])
}

async function readTree(
  context: Context,
  file: string,
  flags: LintFlags,
  report: (error: SfnError) => void,
): Promise<TemplateNode | undefined> {
  const reporting = (thrown: unknown): undefined => {
    const error = asSfnError(thrown)
    if (error.exitCode !== EXIT.badInput) throw error
    report(error)
  }
  // A parent can still be judged by itself when a template nested in it is broken.
  const alone = async (): Promise<TemplateNode> =>
    nodeFromText(await readText(file), file, basename(file, extname(file)))
  const piped = async (): Promise<TemplateNode> => nodeFromText(await readStdin(context), STDIN, 'stdin')
  const tree =
    file === STDIN
      ? await piped().catch(reporting)
      : ((await compileTree(context, { ...flags, file, defaults: true }).catch(reporting)) ??
        (hasExtension(file, ...DATA_EXTENSIONS) && !loadersOf(context).for(file)
          ? await alone().catch(() => undefined)
          : undefined))
  return tree && runTemplateHooks(context, { tree }).then(() => tree, reporting)
}

function unreadable({ message, fix }: SfnError, root: string, cwd: string): Finding {
  const placed = /^(.+?):(\d+)(?::(\d+))?: (.*)$/s.exec(message)
  const [, file = root, line = 1, column = 1, problem = message] =
    placed && (placed[1] === STDIN || isFile(placed[1] ?? '')) ? placed : []
  const place = { file: displayPath(file, cwd), line: Number(line), column: Number(column) }
  const text = [problem, fix].filter(Boolean).join(' ')
  return { ...place, ruleSet: 'sfn', rule: 'unreadable', severity: 'error', message: text, path: [] }
}

/** A value goes to each of the trees that has a parameter of its name. */
function givenValues(
  context: Context,
  trees: readonly TemplateNode[],
  written: readonly string[],
): Record<string, string> {
  const inputs = trees.flatMap((tree) => inputsOf(tree))
  const addresses = [...new Set(inputs.map(({ address }) => address))]
  const syntax = { names: addresses, isSecret: () => true, warn: (message: string) => context.terminal.warn(message) }
  const pairs = parsePairs('--parameters', written, syntax).map(([name, value]) => {
    const address = requireAddress(name, addresses, 'parameter', '--parameters')
    if (inputs.some((input) => input.address === address && isSecret(input.declaration))) context.terminal.hide(value)
    return [address, value]
  })
  return Object.fromEntries(pairs)
}
