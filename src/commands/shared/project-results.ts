import type { ProjectRun } from '../../engine/run-project.ts'
import type { SfnError } from '../../support/errors.ts'
import { outcomeTable } from '../../ui/outcomes.ts'
import type { Result } from './command.ts'

export function projectResult({ stacks, error }: ProjectRun): Result {
  return {
    json: { stacks: stacks.map((stack) => ({ ...stack, error: errorJson(stack.error) })), error: errorJson(error) },
    text:
      stacks.length === 0 ? 'No stack of the project exists.' : [outcomeTable(stacks), error ? `. ${error.fix}` : ''],
    exitCode: error?.exitCode,
  }
}

function errorJson(error: SfnError | undefined): object | undefined {
  return error && { code: error.code, message: error.message, fix: error.fix }
}
