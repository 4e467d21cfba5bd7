import { basename } from 'node:path'
import { type Checker, fault, type Subject, type UnplacedFinding } from '../checker.ts'
import type { GuardData } from './data.ts'
import { GuardError, type GuardFile } from './verdict.ts'

/** All Guard files get the same data object for a template, so that the files share one answer from the engine. */
const dataBySubject = new WeakMap<Subject, GuardData>()

export function guardRuleSet(name: string, guardFile: GuardFile): Checker {
  return {
    name,
    describe: () =>
      guardFile.rules.map((rule) => ({
        rule,
        severity: 'error',
        summary: `A Guard rule in ${basename(guardFile.file)}.`,
      })),
    async check(subject: Subject): Promise<UnplacedFinding[]> {
      const { template, source } = subject.node
      const data = dataBySubject.get(subject) ?? { value: template, numerals: source?.parsed.numerals }
      dataBySubject.set(subject, data)
      try {
        return (await guardFile.judge(data)).flatMap(({ rule, failures }) =>
          failures.map((failure): UnplacedFinding => ({ rule, severity: 'error', ...failure })),
        )
      } catch (thrown) {
        if (!(thrown instanceof GuardError)) throw thrown
        // The engine stops at the first rule that cannot be evaluated. Only the rule set with that rule reports the
        // error.
        return thrown.file === guardFile.file ? [fault(thrown.rule, thrown.message)] : []
      }
    },
  }
}
