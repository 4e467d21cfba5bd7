import { relative, sep } from 'node:path'
import picomatch from 'picomatch'
import type { LintSettings } from '../settings/lint-types.ts'
import { isRecord, listOf, own } from '../support/data.ts'
import type { TemplateNode } from '../template/tree.ts'
import type { UnplacedFinding } from './checker.ts'

export type Suppressor = (ruleSet: string, remark: UnplacedFinding, node: TemplateNode) => boolean

/** Makes a test of whether the settings, the template's `Metadata` or the resource's `Metadata` hide a finding. */
export function suppressor({ ignore = [] }: LintSettings, directory: string): Suppressor {
  const suppressions = ignore.map((entry) => (typeof entry === 'string' ? { rule: entry } : entry))
  return (ruleSet, { rule, path }, { template, file }) => {
    const id = path[0] === 'Resources' && typeof path[1] === 'string' ? path[1] : undefined
    const namesRule = (pattern: string): boolean => [rule, ruleSet, `${ruleSet}/${rule}`].some(wildcard(pattern))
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
      textsAt(metadata, 'cfn-lint', 'config', 'ignore_checks').some((check) => isIgnoredCheck(check, rule))
    const resource = id === undefined ? undefined : own(template.Resources, id)
    return bySettings || byMetadata(template.Metadata) || byMetadata(resource?.Metadata)
  }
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

/** The cfn-lint IDs of the checks that the engine numbers differently, other than by writing F for E. */
const CFN_LINT_IDS: Readonly<Record<string, readonly string[]>> = {
  W3030: ['E3030'],
  E9004: ['E1010'],
  F0005: ['E1001'],
  F0018: ['E3036'],
  F1010: ['E1020'],
  F1012: ['E1011'],
  F1018: ['E1019'],
  F1020: ['E1010', 'E1020'],
  F2012: ['E2015'],
  F3016: ['E3035'],
}

/** cfn-lint also accepts a prefix of an ID, such as `W` or `E30`. */
function isIgnoredCheck(check: string, rule: string): boolean {
  if (check === '' || !/^[FEWI]\d{4}$/.test(rule)) return false
  return [rule, rule.replace(/^F/, 'E'), ...(own(CFN_LINT_IDS, rule) ?? [])].some((id) => id.startsWith(check))
}
