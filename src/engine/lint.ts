import { join, resolve } from 'node:path'
import { AWS } from '../lint/aws/rule-set.ts'
import { Baseline } from '../lint/baseline.ts'
import { type CfnLintConfig, readCfnLintConfig } from '../lint/cfnlintrc.ts'
import type { Finding } from '../lint/contract.ts'
import type { LoadOptions } from '../lint/guard/load.ts'
import { Linter, type LintResult, merged } from '../lint/linter.ts'
import { loadRules } from '../lint/load.ts'
import type { LintTarget } from '../lint/subjects.ts'
import { isNameOf, suppressor } from '../lint/suppress.ts'
import type { LintSettings } from '../settings/lint-types.ts'
import { untilAborted } from '../support/abort.ts'
import { defined } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import type { Template } from '../template/document.ts'
import { type Context, forStack } from './context/context.ts'
import type { Runtime } from './context/runtime.ts'
import type { Subject } from './subject.ts'

export interface EngineFlags {
  readonly strict?: boolean | undefined
  readonly cache?: boolean | undefined
}

export interface RuleFlags extends EngineFlags {
  readonly lintDirectory?: readonly string[] | undefined
  readonly customRules?: readonly string[] | undefined
  readonly schema?: readonly string[] | undefined
  readonly enableRuleSet?: readonly string[] | undefined
  readonly disableRuleSet?: readonly string[] | undefined
  readonly localRuleSetsOnly?: boolean | undefined
  readonly includeInfo?: boolean | undefined
  readonly failOn?: LintSettings['failOn']
  readonly ignoreChecks?: readonly string[] | undefined
  readonly includeChecks?: readonly string[] | undefined
}

const linters = new WeakMap<Runtime, Promise<Linter>>()

/** Applies the project's rules to trees that the `template` hooks have seen. All calls in a run share one engine. */
export async function lintTrees(context: Context, all: readonly LintTarget[]): Promise<LintResult> {
  for (const provider of new Set(all.flatMap(({ tree }) => tree.dialect?.provider ?? [])))
    context.terminal.info(`Note: a template for ${provider} is not linted.`)
  const targets = all.filter(({ tree }) => !tree.dialect)
  if (targets.length === 0) return merged([])
  const opening =
    linters.get(context.runtime) ?? cfnLintConfigOf(context).then((config) => openLinter(context, {}, config))
  linters.set(context.runtime, opening)
  const linter = await opening
  const results = Promise.all(targets.map((target) => linter.lint(target)))
  const result = merged(await untilAborted(results, context.runtime.signal))
  const baseline = await openBaseline(context, {})
  return baseline ? { ...result, findings: baseline.sift(result).findings } : result
}

export function cfnLintConfigOf({ runtime, settings, terminal }: Context): Promise<CfnLintConfig> {
  return readCfnLintConfig([runtime.cwd, settings.directory], (message) => terminal.warn(message))
}

export interface BaselineFlags {
  readonly baseline?: string | undefined
  readonly updateBaseline?: boolean | undefined
}

export async function openBaseline(
  { runtime: { cwd }, settings }: Context,
  flags: BaselineFlags,
): Promise<Baseline | undefined> {
  const { directory: project, lint } = settings
  const file =
    flags.baseline === undefined ? lint?.baseline && resolve(project, lint.baseline) : resolve(cwd, flags.baseline)
  if (file) return Baseline.open(file, { cwd, project }, flags.updateBaseline)
  if (!flags.updateBaseline) return undefined
  throw badInput('USAGE', '--update-baseline needs a file to write.', 'Add --baseline FILE, or set lint.baseline.')
}

/**
 * What `host.lint` does. `template` stands in for the root template, which an earlier hook may have replaced.
 * In `review` every stack of the plan is in hand, with its own values and region, and `stackName` picks one.
 */
export async function lintInHand(
  context: Context,
  { tree: inHand, members }: Subject,
  { stackName, template, parameters }: Pick<Subject, 'stackName' | 'parameters'> & { readonly template?: Template },
): Promise<Finding[]> {
  if (members) {
    const named = members.filter((member) => member.tree && (stackName ?? member.stackName) === member.stackName)
    const lint = (member: Subject): Promise<Finding[]> =>
      lintInHand(context.stackName ? context : forStack(context, member.stackName ?? ''), member, member)
    return (await Promise.all(named.map(lint))).flat()
  }
  if (!inHand) throw badInput('USAGE', `\`sfn ${context.command}\` has no template to lint at this point.`)
  const tree = { ...inHand, ...defined({ template }) }
  const region = parameters && (await (await context.provider()).region())
  const { findings } = await lintTrees(context, [{ tree, parameters, region, isDeployment: parameters !== undefined }])
  return [...findings]
}

export async function openLinter(context: Context, flags: RuleFlags, config: CfnLintConfig): Promise<Linter> {
  const {
    settings: { directory },
    runtime,
    terminal,
  } = context
  const fromConfig = { customRules: config.customRules, schema: config.schemas }
  const written = withFlags(
    { ...defined({ failOn: config.failOn }), ...context.settings.lint },
    fromConfig,
    config.directory,
  )
  const settings = withFlags(written, flags, runtime.cwd)
  const includeChecks = [...config.includeChecks, ...(flags.includeChecks ?? [])]
  const reranked = Object.keys(settings.severity ?? {})
  const rules = await loadRules({
    ...engineOptions(context, flags),
    settings,
    directory,
    plugins: context.plugins.loader.loaded.map(({ name, definition }) => ({ name, ruleSets: definition.ruleSets })),
    localOnly: Boolean(flags.localRuleSetsOnly),
    includeInfo: Boolean(flags.includeInfo) || settings.failOn === 'info',
    isAskedFor: (rule) =>
      includeChecks.some((check) => rule.startsWith(check)) ||
      reranked.some((name) => name === rule || name === `${AWS}/${rule}`),
    modules: runtime.modules,
  })
  const ignoreChecks = [...config.ignoreChecks, ...(flags.ignoreChecks ?? [])]
  const linter = new Linter(rules, {
    cwd: runtime.cwd,
    isSuppressed: suppressor(settings, directory, { ignoreChecks, mandatoryChecks: config.mandatoryChecks }),
    severity: settings.severity,
    redact: (text) => terminal.redact(text),
  })
  const listed = reranked.length > 0 ? await linter.rules() : []
  for (const name of reranked) {
    if (!listed.some(({ ruleSet, rule, cfnLintIds }) => isNameOf(name, ruleSet, rule, cfnLintIds)))
      terminal.warn(`lint.severity names ${name}, which is not among the rules that are applied.`)
  }
  return linter
}

export function engineOptions({ settings, runtime, terminal }: Context, flags: EngineFlags): LoadOptions {
  return {
    strict: flags.strict ?? settings.lint?.strict ?? false,
    env: runtime.env,
    limits: settings.lint?.limits,
    cacheDirectory: flags.cache === false ? undefined : join(runtime.cacheDirectory, 'lint'),
    debug: (text) => terminal.debug(text),
  }
}

/** Rule files add to those of the settings. Naming sets to enable replaces the settings' choice. */
function withFlags(settings: LintSettings, flags: RuleFlags, cwd: string): LintSettings {
  const paths = (fromSettings: readonly string[] = [], fromFlags: readonly string[] = []): string[] => [
    ...fromSettings,
    ...fromFlags.map((path) => resolve(cwd, path)),
  ]
  const { enableRuleSet, disableRuleSet = [], failOn } = flags
  return {
    ...settings,
    ...defined({ failOn, enable: enableRuleSet && [...enableRuleSet] }),
    disable: [...(enableRuleSet ? [] : (settings.disable ?? [])), ...disableRuleSet],
    directories: paths(settings.directories, flags.lintDirectory),
    customRules: paths(settings.customRules, flags.customRules),
    schemas: paths(settings.schemas, flags.schema),
  }
}
