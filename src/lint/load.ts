import { basename, extname } from 'node:path'
import type { LintSettings } from '../settings/lint-types.ts'
import { listOf } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { hasExtension } from '../support/extensions.ts'
import { MODULE_EXTENSIONS, type ModuleLoader } from '../support/modules.ts'
import { didYouMean } from '../support/names.ts'
import { placeAt } from '../support/place.ts'
import { readText } from '../support/text.ts'
import { AWS, awsRuleSet } from './aws/rule-set.ts'
import type { Checker } from './checker.ts'
import { customRuleSet } from './custom-rules.ts'
import type { Engine } from './engine/engine.ts'
import { DATA_EXTENSIONS, filesAt, GUARD_EXTENSIONS, requireFiles } from './files.ts'
import { type LoadOptions, loadEngine, readSources } from './guard/load.ts'
import { guardRuleSet } from './guard/rule-set.ts'
import { ruleFileError } from './lines.ts'
import { readSchemas } from './schemas.ts'
import type { Refuse } from './scripted.ts'
import { securityRuleSet } from './security/rule-set.ts'

export interface RuleSources extends LoadOptions {
  /** The lint settings, with the command's flags applied. */
  readonly settings: LintSettings
  /** The folder that the paths in `settings` are relative to. */
  readonly directory: string
  readonly plugins: readonly { readonly name: string; readonly ruleSets: unknown }[]
  readonly localOnly: boolean
  readonly includeInfo: boolean
  readonly isAskedFor: (rule: string) => boolean
  readonly modules: ModuleLoader
}

export interface Rules {
  readonly checkers: readonly Checker[]
  readonly engine: Engine
}

/** Matches the helpers, type declarations and tests that may stand beside rule files. */
const NOT_RULES: RegExp = /^_|\.(?:d|test|spec)\.\w+$/

/** Reads every rule set, and keeps those that the settings select. */
export async function loadRules(sources: RuleSources): Promise<Rules> {
  const { settings, directory, plugins, localOnly, includeInfo, isAskedFor, modules } = sources
  const [files, customFiles, schemas] = await Promise.all([
    Promise.all((settings.directories ?? []).map((name) => ruleFilesIn(name, directory))),
    requireFiles(settings.customRules ?? [], directory, ['.txt'], 'custom rules'),
    requireFiles(settings.schemas ?? [], directory, DATA_EXTENSIONS, 'schemas').then((all) =>
      Promise.all(all.map(readSchemas)).then((lists) => lists.flat()),
    ),
  ])
  const unique = [...new Set(files.flat())]
  const scripts = unique.filter((file) => hasExtension(file, ...MODULE_EXTENSIONS))
  const guardPaths = unique.filter((file) => !scripts.includes(file))
  const local = (
    await Promise.all([...scripts.map((file) => fromModule(file, modules)), ...customFiles.map(fromCustomRules)])
  ).flat()
  const ofPlugins = (await Promise.all(plugins.map(fromPlugin))).flat()

  const isSelected = selection(settings, [
    AWS,
    ...guardPaths.map(stemOf),
    ...[...local, ...ofPlugins].map(({ name }) => name),
  ])
  const { engine, guardFiles } = loadEngine(
    await readSources(guardPaths.filter((file) => isSelected(stemOf(file)))),
    schemas,
    sources,
  )
  const aws = awsRuleSet(engine, {
    projectTypes: new Set(schemas.map(({ typeName }) => typeName)),
    includeInfo,
    isAskedFor,
  })
  const isIncluded = [settings.include, settings.enable, settings.enforce].flat().includes(securityRuleSet.name)
  const all = [
    ...(localOnly ? [] : [aws, ...(isIncluded ? [securityRuleSet] : []), ...ofPlugins]),
    ...local,
    ...guardFiles.map((file) => guardRuleSet(stemOf(file.file), file)),
  ]
  const checkers = all
    .filter(({ name }) => isSelected(name))
    .map((checker) => (settings.enforce?.includes(checker.name) ? { ...checker, suppressible: false } : checker))
  if (checkers.length === 0) {
    throw badInput('NO_RULES', 'No rule set is left to apply.', 'Enable one, or add rules with --lint-directory.')
  }
  return { checkers, engine }
}

function stemOf(file: string): string {
  return basename(file, extname(file))
}

function selection(
  { enable, disable = [], enforce = [] }: LintSettings,
  known: readonly string[],
): (name: string) => boolean {
  const all = [...known, securityRuleSet.name]
  const unknown = [...(enable ?? []), ...disable, ...enforce].find((name) => !all.includes(name))
  if (unknown === undefined) return (name) => (!enable?.length || enable.includes(name)) && !disable.includes(name)
  const fix =
    didYouMean(unknown, all) ??
    `The rule sets are ${[...new Set(known)].join(', ')}. lint.include adds ${securityRuleSet.name}.`
  throw badInput('RULE_SET_UNKNOWN', `There is no rule set named ${unknown}.`, fix)
}

async function ruleFilesIn(name: string, directory: string): Promise<string[]> {
  const extensions = [...MODULE_EXTENSIONS, ...GUARD_EXTENSIONS]
  const files = (await filesAt(name, directory, [...extensions, '.rb'])).filter(
    (file) => !NOT_RULES.test(basename(file)),
  )
  const ruby = files.find((file) => hasExtension(file, '.rb'))
  if (ruby)
    throw badInput('RUBY_FILE', `${ruby} is Ruby, which sfn does not run.`, 'Convert it to a TypeScript rule set.')
  const hasContent = async (file: string): Promise<boolean> => /^\s*[^#\s]/m.test(await readText(file))
  if ((await Promise.all(files.map(hasContent))).includes(true)) return files
  throw badInput('NO_RULES', `There are no rules in ${name}.`, `Rule files end in ${extensions.join(', ')}.`)
}

async function scripted(written: unknown, refuse: Refuse): Promise<Checker[]> {
  const { scriptedRuleSet } = await import('./scripted.ts')
  const ruleSets = listOf(written)
  return (ruleSets.length > 0 ? ruleSets : [written]).map((ruleSet) => scriptedRuleSet(ruleSet, refuse))
}

async function fromModule(file: string, modules: ModuleLoader): Promise<Checker[]> {
  const [exported, text] = await Promise.all([modules.defaultExport(file), readText(file)])
  const fix = 'A rule file exports `defineRuleSet({ name, rules })` by default. Start the name of a helper with _.'
  return scripted(exported, (problem, near) => {
    const place = placeAt(file, text, Math.max(0, text.indexOf(near ?? 'export default')))
    return ruleFileError(place, problem, near === undefined ? fix : undefined)
  })
}

async function fromPlugin({ name, ruleSets }: RuleSources['plugins'][number]): Promise<Checker[]> {
  if (listOf(ruleSets).length === 0) return []
  return scripted(ruleSets, (problem) => badInput('RULES_INVALID', `The plugin ${name}: ${problem}`))
}

async function fromCustomRules(file: string): Promise<Checker[]> {
  const ruleSet = customRuleSet(stemOf(file), await readText(file), file)
  if (ruleSet.size === 0) throw badInput('NO_RULES', `There are no rules in ${file}.`)
  return [ruleSet]
}
