import { join, resolve } from 'node:path'
import type { Finding } from '../lint/contract.ts'
import type { LoadOptions } from '../lint/guard/load.ts'
import { Linter, type LintResult, merged } from '../lint/linter.ts'
import { loadRules } from '../lint/load.ts'
import type { LintTarget } from '../lint/subjects.ts'
import { suppressor } from '../lint/suppress.ts'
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
}

const linters = new WeakMap<Runtime, Promise<Linter>>()

/** Applies the project's rules to trees that the `template` hooks have seen. All calls in a run share one engine. */
export async function lintTrees(context: Context, all: readonly LintTarget[]): Promise<LintResult> {
  for (const provider of new Set(all.flatMap(({ tree }) => tree.dialect?.provider ?? [])))
    context.terminal.info(`Note: a template for ${provider} is not linted.`)
  const targets = all.filter(({ tree }) => !tree.dialect)
  if (targets.length === 0) return merged([])
  const opening = linters.get(context.runtime) ?? openLinter(context, {})
  linters.set(context.runtime, opening)
  const linter = await opening
  return merged(await untilAborted(Promise.all(targets.map((target) => linter.lint(target))), context.runtime.signal))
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

export async function openLinter(context: Context, flags: RuleFlags): Promise<Linter> {
  const {
    settings: { directory },
    runtime,
    terminal,
  } = context
  const settings = withFlags(context.settings.lint ?? {}, flags, runtime.cwd)
  const rules = await loadRules({
    ...engineOptions(context, flags),
    settings,
    directory,
    plugins: context.plugins.loader.loaded.map(({ name, definition }) => ({ name, ruleSets: definition.ruleSets })),
    localOnly: Boolean(flags.localRuleSetsOnly),
    includeInfo: Boolean(flags.includeInfo) || settings.failOn === 'info',
    modules: runtime.modules,
  })
  const isSuppressed = suppressor(settings, directory)
  return new Linter(rules, { cwd: runtime.cwd, isSuppressed, redact: (text) => terminal.redact(text) })
}

export function engineOptions({ settings, runtime, terminal }: Context, flags: EngineFlags): LoadOptions {
  return {
    strict: flags.strict ?? settings.lint?.strict ?? false,
    env: runtime.env,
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
