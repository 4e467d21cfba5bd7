import { type BeforeEvent, definePlugin, type Finding, type Host, type Plugin, SfnError } from 'sfn-ts'
import * as z from 'zod/mini'
import { section } from '../shared/schema.ts'

const options = section({ failOn: z._default(z.enum(['error', 'warning']), 'error') })
type Options = z.infer<typeof options>

function describe({ file, line, column, severity, message, ruleSet, rule }: Finding): string {
  return `${file}:${line}:${column}: ${severity}: ${message} (${ruleSet}/${rule})`
}

/** The plugin is a factory, so that each run has its own state. */
export default function lintGate(): Plugin<Options> {
  // A planned update is linted twice, before the plan and before the update, but each finding is shown once.
  const shown = new Set<string>()

  async function gate(event: BeforeEvent, host: Host<Options>): Promise<void> {
    if (event.changed === false) return
    const findings = await host.lint(event)
    const stops = ({ severity }: Finding): boolean => severity === 'error' || severity === host.options.failOn
    for (const line of findings.filter((finding) => !stops(finding)).map(describe)) {
      if (!shown.has(line)) host.ui.info(line)
      shown.add(line)
    }
    const blockers = findings.filter(stops)
    if (blockers.length === 0) return
    const list = blockers.map((finding) => `  ${describe(finding)}`)
    throw new SfnError(
      'LINT_FAILED',
      [`${event.stackName} does not pass lint, so nothing was changed.`, ...list].join('\n'),
      {
        fix: 'Correct the templates or the values, or suppress a finding under `lint.ignore` in the settings.',
        details: { findings },
      },
    )
  }

  return definePlugin({
    name: 'lint-gate',
    quiet: true,
    options,
    beforeCreate: gate,
    beforeUpdate: gate,
    beforePlan: gate,
  })
}
