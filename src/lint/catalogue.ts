import { badInput } from '../support/errors.ts'
import { didYouMean } from '../support/names.ts'
import { lines, styled, type Text } from '../ui/text.ts'
import { AWS } from './aws/rule-set.ts'
import { cfnLintIds } from './cfn-lint-ids.ts'
import type { Checker, RuleDescription } from './checker.ts'

export interface ListedRule extends RuleDescription {
  readonly ruleSet: string
  readonly cfnLintIds: readonly string[]
}

export async function rulesOf(checkers: readonly Checker[]): Promise<ListedRule[]> {
  const lists = checkers.map(async ({ name: ruleSet, describe }) =>
    (await describe()).map((rule) => ({ ruleSet, ...rule, cfnLintIds: ruleSet === AWS ? cfnLintIds(rule.rule) : [] })),
  )
  return (await Promise.all(lists)).flat()
}

function namesOf({ ruleSet, rule, cfnLintIds }: ListedRule): string[] {
  return [rule, `${ruleSet}/${rule}`, ...cfnLintIds]
}

/** The rules that go by `name`. One of cfn-lint's IDs may stand for several. */
export function rulesNamed(name: string, rules: readonly ListedRule[]): ListedRule[] {
  const named = rules.filter((rule) => namesOf(rule).includes(name))
  if (named.length > 0) return named
  const fix =
    didYouMean(
      name,
      rules.map(({ rule }) => rule),
    ) ?? '`sfn lint --list-rules` lists the rules.'
  throw badInput('USAGE', `There is no rule named ${name}.`, fix)
}

export function asList(rules: readonly ListedRule[]): Text {
  const width = Math.max(...rules.map(({ ruleSet, rule }) => ruleSet.length + rule.length + 1))
  return lines(
    rules.map(({ ruleSet, rule, severity, summary }) =>
      `${`${ruleSet}/${rule}`.padEnd(width)}  ${severity.padEnd(7)}  ${summary}`.trimEnd(),
    ),
  )
}

export function asExplanation(rules: readonly ListedRule[]): Text {
  const explained = rules.flatMap(({ ruleSet, rule, severity, summary, reason, fix, cfnLintIds }): Text[] => {
    const others = cfnLintIds.filter((id) => id !== rule).join(', ')
    const details = [summary, reason && `Why: ${reason}`, fix && `Fix: ${fix}`, others && `In cfn-lint: ${others}`]
    return [
      [styled('bold', `${ruleSet}/${rule}`), ` (${severity})`],
      ...details.flatMap((text) => (text ? [`  ${text}`] : [])),
    ]
  })
  return lines(explained)
}
