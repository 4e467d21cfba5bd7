import { appendFile } from 'node:fs/promises'
import { nameOf } from '../../changes/change.ts'
import type { StackPlan } from '../../changes/plan.ts'
import { fateOf } from '../../changes/report.ts'
import type { Runtime } from '../../engine/context/runtime.ts'
import { messageOf } from '../../support/errors.ts'
import { plural } from '../../support/names.ts'

/** Under GitHub Actions, adds a plan to the job's summary, and annotates the run with its losses and IAM changes. */
export async function reportToGitHub(
  { env, terminal }: Runtime,
  plans: readonly StackPlan[],
  markdown: () => string,
): Promise<void> {
  if (env.GITHUB_ACTIONS !== 'true') return
  for (const { name, changes, iam } of plans) {
    for (const change of changes.filter(({ losesData }) => losesData))
      terminal.info(annotation('warning', 'Data loss', `${name}/${nameOf(change)} (${change.type}) ${fateOf(change)}.`))
    if (iam.length > 0)
      terminal.info(annotation('notice', 'IAM', `${name} changes ${plural(iam.length, 'permission')}.`))
  }
  if (!env.GITHUB_STEP_SUMMARY) return
  await appendFile(env.GITHUB_STEP_SUMMARY, `${markdown()}\n`).catch((error: unknown) =>
    terminal.warn(`The job summary could not be written. ${messageOf(error)}`),
  )
}

/** A line break in the message would start a new workflow command, so the message is escaped as the runner expects. */
function annotation(level: 'warning' | 'notice', title: string, message: string): string {
  return `::${level} title=${title}::${message.replace(/[%\r\n]/g, encodeURIComponent)}`
}
