import { plural } from '../../support/names.ts'
import { formatPlace } from '../../support/place.ts'
import { lines, type Style, styled, type Text } from '../../ui/text.ts'
import type { RuleResult, Status, TestResult } from '../guard/verdict.ts'
import type { TestCase, TestSuite } from './junit.ts'

const COLOURS: Readonly<Record<Status, Style>> = { PASS: 'green', FAIL: 'red', SKIP: 'yellow' }

function painted(status: Status): Text {
  return styled(COLOURS[status], status)
}

function grouped<T>(items: readonly T[], keyOf: (item: T) => string): [string, T[]][] {
  const groups = new Map<string, T[]>()
  for (const item of items) groups.set(keyOf(item), [...(groups.get(keyOf(item)) ?? []), item])
  return [...groups]
}

function failuresOf({ failures }: RuleResult): string[] {
  return failures.map((failure) => `${formatPlace(failure)}: ${failure.message}`)
}

/** Reports each data file's status, the rules whose status is among `shown`, and the failures. */
export function validationText(results: readonly RuleResult[], shown: readonly Status[]): Text {
  const files = grouped(results, ({ data }) => data).flatMap(([data, own]) => {
    const has = (status: Status): boolean => own.some((result) => result.status === status)
    const overall = has('FAIL') ? 'FAIL' : has('PASS') ? 'PASS' : 'SKIP'
    const rows = own.flatMap((result): Text[] => {
      const name = `${result.rulesFile}/${result.rule}`
      if (!shown.includes(result.status)) return failuresOf(result).map((failure) => `  ${failure}  ${name}`)
      return [['  ', painted(result.status), '  ', name], ...failuresOf(result).map((failure) => `        ${failure}`)]
    })
    return [[styled('bold', data), ' Status = ', painted(overall)], ...rows]
  })
  return lines(files)
}

export function validationSuites(results: readonly RuleResult[]): TestSuite[] {
  const caseOf = (result: RuleResult): TestCase => ({
    name: `${result.rulesFile}/${result.rule}`,
    failure: result.status === 'FAIL' ? failuresOf(result).join('\n') : undefined,
    isSkipped: result.status === 'SKIP',
  })
  return grouped(results, ({ data }) => data).map(([name, own]) => ({ name, cases: own.map(caseOf) }))
}

function mismatch({ expected, status }: TestResult): string | undefined {
  return status === expected ? undefined : `expected ${expected}, got ${status}`
}

export function testText(results: readonly TestResult[]): Text {
  const rowOf = (result: TestResult): Text => {
    const [mark, outcome] = mismatch(result)
      ? [styled('red', 'not ok'), mismatch(result)]
      : [styled('green', 'ok    '), result.status]
    return ['  ', mark, `  ${result.test}: ${result.rule}: ${outcome}`]
  }
  const files = grouped(results, ({ testFile }) => testFile).flatMap(([file, own]) => [
    styled('bold', file),
    ...own.map(rowOf),
  ])
  const met = results.filter((result) => !mismatch(result))
  return lines([...files, `${met.length} of ${plural(results.length, 'expectation')} met.`])
}

export function testSuites(results: readonly TestResult[]): TestSuite[] {
  const caseOf = (result: TestResult): TestCase => ({
    name: `${result.test}: ${result.rule}`,
    failure: mismatch(result),
  })
  return grouped(results, ({ testFile }) => testFile).map(([name, own]) => ({ name, cases: own.map(caseOf) }))
}
