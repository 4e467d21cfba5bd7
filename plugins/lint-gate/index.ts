import {
  type BeforeEvent,
  definePlugin,
  type Finding,
  type Host,
  type Plugin,
  type ReviewEvent,
  SfnError,
} from 'sfn-ts'
import * as z from 'zod/mini'
import { section } from '../shared/schema.ts'

const NAME = 'lint-gate'

const options = section({ failOn: z._default(z.enum(['error', 'warning']), 'error') })
type Options = z.infer<typeof options>

function describe({ file, line, column, severity, message, ruleSet, rule }: Finding): string {
  return `${file}:${line}:${column}: ${severity}: ${message} (${ruleSet}/${rule})`
}

interface Verdict {
  readonly stackName: string
  readonly findings: readonly Finding[]
  /** The findings that stop the stack. */
  readonly blockers: readonly Finding[]
}

function refuse(verdicts: readonly Verdict[]): void {
  const refused = verdicts.filter(({ blockers }) => blockers.length > 0)
  if (refused.length === 0) return
  const report = refused.flatMap(({ stackName, blockers }) => [
    `${stackName} does not pass lint, so nothing was changed.`,
    ...blockers.map((finding) => `  ${describe(finding)}`),
  ])
  throw new SfnError('LINT_FAILED', report.join('\n'), {
    fix: 'Correct the templates or the values, or suppress a finding under `lint.ignore` in the settings.',
    details: { findings: refused.flatMap(({ findings }) => findings) },
  })
}

/** The plugin is a factory, so that each run has its own state. */
export default function lintGate(): Plugin<Options> {
  // A stack is linted up to three times, in the review, before the plan and before the update, but each finding is shown once.
  const shown = new Set<string>()

  async function gate(event: BeforeEvent, host: Host<Options>): Promise<void> {
    if (event.changed !== false) refuse([check(event.stackName ?? '', await host.lint(event), host)])
  }

  async function review({ command, plan }: ReviewEvent, host: Host<Options>): Promise<void> {
    // For one stack the `before` hooks are early enough, and they judge what other plugins have made of the template.
    if (command !== 'deploy' && host.config.callbacks.default?.includes(NAME)) return
    const changing = plan.stacks.filter(({ action }) => action === 'create' || action === 'update')
    refuse(await Promise.all(changing.map(async ({ name }) => check(name, await host.lint({ stackName: name }), host))))
  }

  /** Shows the findings that let a stack pass. */
  function check(stackName: string, findings: Finding[], host: Host<Options>): Verdict {
    const { failOn } = host.optionsFor(stackName)
    const stops = ({ severity }: Finding): boolean => severity === 'error' || severity === failOn
    for (const line of findings.filter((finding) => !stops(finding)).map(describe)) {
      if (!shown.has(line)) host.ui.info(line)
      shown.add(line)
    }
    return { stackName, findings, blockers: findings.filter(stops) }
  }

  return definePlugin({
    name: NAME,
    quiet: true,
    options,
    review,
    beforeCreate: gate,
    beforeUpdate: gate,
    beforePlan: gate,
  })
}
