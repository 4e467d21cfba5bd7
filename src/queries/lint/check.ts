import type { Context } from '../../engine/context/context.ts'
import type { Runtime } from '../../engine/context/runtime.ts'
import { runAfter, runGuard } from '../../engine/hooks.ts'
import { type Invocation, runCommand } from '../../engine/run-command.ts'
import { withSubject } from '../../engine/subject.ts'
import { hasCode, SfnError } from '../../support/errors.ts'
import type { TemplateNode } from '../../template/tree.ts'

export interface Verdict {
  readonly hasFailed: boolean
  /** The last template that was checked, which the `after` and `failed` hooks are shown. */
  readonly tree?: TemplateNode | undefined
}

/** Runs a check between the hooks. Plugins are told that a failed check failed, and the user still gets its report. */
export async function runCheck<Report extends Verdict>(
  runtime: Runtime,
  invocation: Invocation,
  check: (context: Context) => Promise<Report>,
): Promise<Report> {
  let failedReport: Report | undefined
  try {
    return await runCommand(runtime, invocation, async (context) => {
      await runGuard(context, 'before', {})
      const report = await check(context)
      const subject = { tree: report.tree }
      if (report.hasFailed) {
        failedReport = report
        throw withSubject(new SfnError('CHECK_FAILED', `\`sfn ${invocation.command}\` found problems.`), subject)
      }
      await runAfter(context, subject)
      return report
    })
  } catch (error) {
    if (failedReport && hasCode(error, 'CHECK_FAILED')) return failedReport
    throw error
  }
}
