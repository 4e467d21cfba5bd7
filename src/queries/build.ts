import { join, resolve } from 'node:path'
import { FRAGMENTS } from '../authoring/fragments.ts'
import { compileTemplate } from '../engine/compile/prepare.ts'
import { fragmentTemplates } from '../engine/compile/root.ts'
import { type CommonFlags, type Context, forStack } from '../engine/context/context.ts'
import type { Runtime } from '../engine/context/runtime.ts'
import { settingsFor } from '../engine/context/settings.ts'
import { lintTrees } from '../engine/lint.ts'
import type { Finding } from '../lint/contract.ts'
import { merged } from '../lint/linter.ts'
import type { LintReport } from '../lint/report/report.ts'
import { matching } from '../parameters/addresses.ts'
import { environmentNames } from '../project/environments.ts'
import { prefixOf } from '../project/naming.ts'
import { accountFor } from '../settings/accounts.ts'
import { SEVERITIES } from '../settings/lint-types.ts'
import { amend, asSfnError, badInput } from '../support/errors.ts'
import { writeAtomically } from '../support/files.ts'
import { shellWord } from '../support/names.ts'
import type { Format } from '../template/parsed.ts'
import { nodesOf, type TemplateNode, withLinks, writeNode } from '../template/tree.ts'
import { runCheck } from './lint/check.ts'

export type BuildFlags = CommonFlags & {
  readonly outputDirectory?: string | undefined
  readonly format?: Format | undefined
  readonly lint?: boolean | undefined
}

export interface Built {
  readonly files: readonly string[]
  readonly report: LintReport
}

/** By the name of its files, without their extension. */
type Trees = ReadonlyMap<string, TemplateNode>

/** Each environment is a run of its own, with its own settings and hooks. An environment that cannot be built stops the rest. */
export async function build(runtime: Runtime, flags: BuildFlags): Promise<Built> {
  const settings = await settingsFor(runtime, flags)
  const all = flags.env === undefined ? environmentNames(settings) : [flags.env]
  const directory = flags.outputDirectory
    ? resolve(runtime.cwd, flags.outputDirectory)
    : join(settings.directory, 'build')
  const written = new Set<string>()
  const reports: LintReport[] = []
  for (const env of all.length > 0 ? all : [undefined]) {
    const building = runCheck(runtime, { command: 'build', flags: { ...flags, env } }, async (context) => {
      const trees = await compileAll(context)
      await write(trees, directory, flags.format ? [flags.format] : ['json', 'yaml'], written)
      return lint(context, flags.lint === false ? [] : [...trees.values()])
    })
    reports.push(
      await building.catch((thrown: unknown) => {
        const error = asSfnError(thrown)
        throw env === undefined ? error : amend(error, { message: `In the environment ${env}: ${error.message}` })
      }),
    )
  }
  return { files: [...written], report: combined(reports) }
}

/** The project's stacks, and the templates of the fragments that no stack uses. */
async function compileAll(context: Context): Promise<Trees> {
  const { settings } = context
  const env = settings.environment?.name ?? 'default'
  const trees = new Map<string, TemplateNode>()
  const unused = new Set((await fragmentTemplates(context)).keys())
  for (const [stackName, { template }] of Object.entries(settings.stacks)) {
    if (template === undefined) continue
    trees.set(
      `${env}_${stackName.slice(prefixOf(settings).length)}`,
      await compileTemplate(forStack(context, stackName), { defaults: true }, stackName),
    )
    if (template !== FRAGMENTS) for (const name of matching(template, [...unused])) unused.delete(name)
  }
  for (const file of unused) {
    const name = file === FRAGMENTS ? env : `${env}_${file}`
    if (trees.has(name)) throw sameName(name)
    trees.set(name, await compileTemplate(context, { file, defaults: true }))
  }
  if (trees.size > 0) return trees
  throw badInput(
    'TEMPLATE_NOT_FOUND',
    'There is nothing to build.',
    'Write fragments under fragments/, or give a stack a `template` under `stacks`.',
  )
}

/** A nested template goes beside its parent, which names it by a path. `sfn create --file` takes that as it is. */
async function write(trees: Trees, directory: string, formats: readonly Format[], written: Set<string>): Promise<void> {
  const sources = new Set([...trees.values()].flatMap(nodesOf).map(({ file }) => file))
  const outputs = [...trees].flatMap(([name, tree]) =>
    formats.flatMap((format) => {
      const fileOf = ({ nestPath }: TemplateNode): string => `${[name, ...nestPath].join('.')}.${format}`
      return nodesOf(tree).map((node) => {
        const links = [...node.children].map(
          ([id, child]) => [id, { url: `./${fileOf(child)}`, document: child.template }] as const,
        )
        return { file: join(directory, fileOf(node)), text: writeNode(withLinks(node, new Map(links)), format) }
      })
    }),
  )
  for (const { file } of outputs) {
    if (written.has(file)) throw sameName(file)
    if (sources.has(file))
      throw badInput('USAGE', `The build would overwrite the template ${file}.`, 'Name another --output-directory.')
    written.add(file)
  }
  for (const { file, text } of outputs) await writeAtomically(file, `${text.trimEnd()}\n`)
}

function sameName(name: string): Error {
  return badInput(
    'SETTINGS_INVALID',
    `Two templates would both be written as ${shellWord(name)}.`,
    'Rename a stack or an environment.',
  )
}

async function lint(context: Context, trees: readonly TemplateNode[]): Promise<LintReport> {
  const { settings, terminal, runtime } = context
  const { region } = accountFor(settings)
  const result =
    trees.length > 0
      ? await lintTrees(
          context,
          trees.map((tree) => ({ tree, region })),
        )
      : merged([])
  const failOn = settings.lint?.failOn ?? 'error'
  const fails = ({ severity }: Finding): boolean =>
    failOn !== 'never' && SEVERITIES.indexOf(severity) <= SEVERITIES.indexOf(failOn)
  const files = trees.flatMap(nodesOf).map(({ file }) => file)
  return {
    ...result,
    files,
    cwd: runtime.cwd,
    fails,
    hasFailed: result.findings.some(fails),
    redact: (text) => terminal.redact(text),
  }
}

function combined(reports: readonly LintReport[]): LintReport {
  return {
    ...(reports[0] as LintReport),
    ...merged(reports),
    files: reports.flatMap(({ files }) => files),
    hasFailed: reports.some(({ hasFailed }) => hasFailed),
  }
}
