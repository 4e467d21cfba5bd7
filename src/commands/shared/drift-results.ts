import { driftReport, hasDrifted, type TreeDrift } from '../../changes/drift.ts'
import { EXIT } from '../../support/errors.ts'
import type { Result } from './command.ts'

export function driftResult(name: string, drift: TreeDrift): Result {
  const drifted = drift.resources.some(hasDrifted)
  const resources = drift.resources.map(({ differences, ...resource }) => ({
    ...resource,
    differences: differences.map(({ path, before, after }) => ({ path, expected: before, actual: after })),
  }))
  return {
    json: { name, drifted, resources, failures: drift.failures },
    text: driftReport(name, drift),
    exitCode: drifted ? EXIT.differences : drift.failures.length > 0 ? EXIT.failed : EXIT.done,
  }
}

export function projectDriftResult(stacks: ReadonlyMap<string, TreeDrift>): Result {
  const results = [...stacks].map(([name, drift]) => driftResult(name, drift))
  const exitCode = Math.max(EXIT.done, ...results.map((result) => result.exitCode ?? EXIT.done))
  return {
    json: { drifted: exitCode === EXIT.differences, stacks: results.map(({ json }) => json) },
    text: results.map(({ text = '' }, index) => [index > 0 ? '\n\n' : '', text]),
    exitCode,
  }
}
