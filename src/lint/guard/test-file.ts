import { isRecord, type Path } from '../../support/data.ts'
import { suggesting } from '../../support/names.ts'
import { readText } from '../../support/text.ts'
import { parseDocument } from '../../template/read.ts'
import { ruleFileError } from '../lines.ts'
import type { GuardData } from './data.ts'
import { STATUSES, type Status } from './verdict.ts'

export interface GuardTest {
  readonly name: string
  readonly input: GuardData
  /** The expected status of each rule. */
  readonly expected: Readonly<Record<string, Status>>
}

const FORM = 'A test file is a list of { name, input, expectations: { rules: { <rule>: PASS | FAIL | SKIP } } }.'

/**
 * Reads cfn-guard's test format. An expectation for a rule outside `rules` is an error, since it would test nothing.
 */
export async function readTests(file: string, rules: readonly string[]): Promise<GuardTest[]> {
  const { value, numerals, locate } = parseDocument(await readText(file), file, 'settings')
  const refuse = (path: Path, problem: string): Error => ruleFileError(locate(path), problem, FORM)
  if (!Array.isArray(value) || value.length === 0) throw refuse([], 'expected a list of tests.')
  return value.map((test: unknown, index): GuardTest => {
    if (!isRecord(test)) throw refuse([index], 'expected a test.')
    if (!isRecord(test.input)) throw refuse([index, 'input'], 'a test needs a map as its input.')
    const expected = isRecord(test.expectations) ? test.expectations.rules : undefined
    if (!isRecord(expected)) throw refuse([index, 'expectations'], 'a test needs expectations.rules.')
    for (const [rule, status] of Object.entries(expected)) {
      const path = [index, 'expectations', 'rules', rule]
      if (!rules.includes(rule)) throw refuse(path, suggesting(`there is no rule named ${rule}.`, rule, rules))
      if (!STATUSES.includes(status as Status)) throw refuse(path, `expected one of ${STATUSES.join(', ')}.`)
    }
    const stoodUnquoted = (text: string, path: Path): boolean => numerals.stoodUnquoted(text, [index, 'input', ...path])
    return {
      name: String(test.name ?? `test ${index + 1}`),
      input: { value: test.input, numerals: { stoodUnquoted } },
      expected: expected as GuardTest['expected'],
    }
  })
}
