import { relative, sep } from 'node:path'
import picomatch from 'picomatch'
import type { LintSettings } from '../settings/lint-types.ts'
import { isRecord, listOf, own } from '../support/data.ts'
import type { TemplateNode } from '../template/tree.ts'
import { AWS } from './aws/rule-set.ts'
import { cfnLintIdsOf } from './cfn-lint-ids.ts'
import type { UnplacedFinding } from './checker.ts'

export type Suppressor = (ruleSet: string, remark: UnplacedFinding, node: TemplateNode) => boolean

/** cfn-lint's IDs or their beginnings, such as `W` or `E30`. */
export interface CheckLists {
  readonly ignoreChecks: readonly string[]
  /** Nothing hides these checks. */
  readonly mandatoryChecks: readonly string[]
}

/** Makes a test of whether the settings, the template's `Metadata` or the resource's `Metadata` hide a finding. */
export function suppressor({ ignore = [] }: LintSettings, directory: string, checks: CheckLists): Suppressor {
  const suppressions = ignore.map((entry) => (typeof entry === 'string' ? { rule: entry } : entry))
  return (ruleSet, finding, { template, file }) => {
    const { rule, path, severity } = finding
    const id = path[0] === 'Resources' && typeof path[1] === 'string' ? path[1] : undefined
    const aliases = ruleSet === AWS ? cfnLintIdsOf(finding, template) : []
    const namesRule = (pattern: string): boolean => isNameOf(pattern, ruleSet, rule, aliases)
    // A warning that is an error here is an error in cfn-lint too, so ignoring `W` does not hide it.
    const ids = [rule, ...aliases].filter(
      (name) => /^[FEWI]\d{4}$/.test(name) && !(severity === 'error' && name[0] === 'W'),
    )
    const namesCheck = (check: string): boolean =>
      check === rule || (check !== '' && ids.some((name) => name.startsWith(check)))
    if (checks.mandatoryChecks.some(namesCheck)) return false
    const isInFile = (glob: string): boolean =>
      picomatch.isMatch(relative(directory, file).replaceAll(sep, '/'), glob, { dot: true })
    const bySettings = suppressions.some(
      (entry) =>
        (entry.rule === undefined || namesRule(entry.rule)) &&
        (entry.resource === undefined || (id !== undefined && wildcard(entry.resource)(id))) &&
        (entry.file === undefined || isInFile(entry.file)),
    )
    const byMetadata = (metadata: unknown): boolean =>
      textsAt(metadata, 'sfn', 'lint', 'ignore').some(namesRule) ||
      textsAt(metadata, 'cfn-lint', 'config', 'ignore_checks').some(namesCheck)
    const resource = id === undefined ? undefined : own(template.Resources, id)
    return (
      bySettings ||
      checks.ignoreChecks.some(namesCheck) ||
      byMetadata(template.Metadata) ||
      byMetadata(resource?.Metadata)
    )
  }
}

/** Whether a name in the settings stands for a rule. `aliases` are the rule's IDs in cfn-lint. */
export function isNameOf(pattern: string, ruleSet: string, rule: string, aliases: readonly string[]): boolean {
  const isAlias = aliases.some((alias) => pattern === alias || pattern === `${ruleSet}/${alias}`)
  return isAlias || [rule, ruleSet, `${ruleSet}/${rule}`].some(wildcard(pattern))
}

/** Each piece between two stars matches at its first occurrence only, so a pattern with many stars cannot backtrack. */
function wildcard(pattern: string): (text: string) => boolean {
  const [first, ...rest] = pattern.replace(/[^\w*]/g, '\\$&').split('*')
  const last = rest.pop()
  const middle = rest.map((piece, index) => `(?=(.*?${piece}))(?:\\${index + 1})`).join('')
  const expression = new RegExp(`^${first}${middle}${last === undefined ? '' : `.*${last}`}$`)
  return (text) => expression.test(text)
}

function textsAt(metadata: unknown, ...keys: string[]): string[] {
  const found = keys.reduce((value, key) => (isRecord(value) ? own(value, key) : undefined), metadata)
  return listOf(found).filter((item) => typeof item === 'string')
}
