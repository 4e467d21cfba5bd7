import type { Checker } from '../checker.ts'
import { applyRules } from '../resource-rules.ts'
import { ACCESS_RULES } from './access.ts'
import { DATA_RULES } from './data.ts'

const RULES = [...ACCESS_RULES, ...DATA_RULES]

export const securityRuleSet: Checker = {
  name: 'aws-security',
  describe: () =>
    RULES.map(({ id, severity = 'error', summary, reason, fix }) => ({ rule: id, severity, summary, reason, fix })),
  // A given value is checked like a literal, but is not written in the template.
  check: (subject) => [
    ...applyRules(
      RULES.filter(({ isAboutSecret }) => !isAboutSecret),
      subject,
    ),
    ...applyRules(
      RULES.filter(({ isAboutSecret }) => isAboutSecret),
      { ...subject, values: {} },
    ),
  ],
}

/** Whether a finding's line of source holds a secret, and so must not be quoted. */
export function pointsAtSecret({ ruleSet, rule }: { ruleSet: string; rule: string }): boolean {
  return ruleSet === securityRuleSet.name && RULES.some(({ id, isAboutSecret }) => id === rule && isAboutSecret)
}
