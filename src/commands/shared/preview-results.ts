import { resolve } from 'node:path'
import { projectMarkdown } from '../../changes/project-markdown.ts'
import type { Context } from '../../engine/context/context.ts'
import type { Preview } from '../../engine/routes/preview.ts'
import { EXIT } from '../../support/errors.ts'
import { writeAtomically } from '../../support/files.ts'
import type { Result } from './command.ts'
import { reportToGitHub } from './github-actions.ts'
import { projectResult } from './project-results.ts'

interface PreviewOutput {
  readonly out?: string | undefined
  readonly format?: 'text' | 'markdown' | undefined
  readonly exitCode?: boolean | undefined
}

/** Saves and renders the plan of a project. A plan in which a stack has failed is shown, and is not saved. */
export async function previewResult(
  { runtime }: Context,
  preview: Preview,
  { out, format, exitCode }: PreviewOutput,
): Promise<Result> {
  const { plans, file, error } = preview
  const { terminal, cwd } = runtime
  if (out !== undefined && error) terminal.warn(`${out} was not written, since the plan has a failure.`)
  else if (out !== undefined) {
    await writeAtomically(resolve(cwd, out), `${JSON.stringify(file, null, 2)}\n`)
    terminal.info(`Saved the plan in ${out}.`)
  }
  const markdown = (): string => terminal.redact(projectMarkdown({ stacks: plans }))
  if (!error) await reportToGitHub(runtime, plans, markdown)

  const saved = new Map(file.stacks.map(({ fingerprint: _, ...plan }) => [plan.name, plan]))
  const result = projectResult({ error, stacks: preview.stacks.map((row) => ({ ...row, ...saved.get(row.name) })) })
  const hasChanges = plans.some(({ action }) => action !== 'none')
  return {
    json: { ...(result.json as object), dryRun: true },
    text: format === 'markdown' && !error ? markdown() : ['A dry run. A deploy would come to:\n', result.text ?? ''],
    exitCode: result.exitCode ?? (exitCode && hasChanges ? EXIT.differences : EXIT.done),
  }
}
