import { Flags } from '@oclif/core'
import { FORMATS, type LintReport } from '../lint/report/report.ts'
import { SEVERITIES } from '../settings/lint-types.ts'
import { badInput, EXIT } from '../support/errors.ts'
import type { Text } from '../ui/text.ts'
import { optionalArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'
import { ENGINE_FLAGS } from './shared/engine-flags.ts'
import { commaList, PARAMETER_FLAGS, repeatable, TEMPLATE_FLAGS } from './shared/flags.ts'

const OF_A_CHECK = ['file', 'format', 'baseline', 'update-baseline', 'parameters']

export default class Lint extends SfnCommand {
  static override summary = 'Check templates against the built-in rules and your own, offline.'
  static override examples = [
    'sfn lint',
    "sfn lint 'templates/**/*.yaml' --lint-directory rules -z custom-rules.txt",
    'sfn lint --file app -m Stage=prod --region eu-west-1 --format sarif',
  ]
  static override strict = false
  static override args = {
    templates: optionalArg("Files, folders, globs, names, or - for stdin. By default, the project's templates."),
  }
  static override flags = {
    ...TEMPLATE_FLAGS,
    ...ENGINE_FLAGS,
    parameters: PARAMETER_FLAGS.parameters,
    'lint-directory': repeatable({ helpValue: 'FOLDER', summary: 'A folder of TypeScript rule sets and Guard files.' }),
    'custom-rules': repeatable({ char: 'z', helpValue: 'FILE', summary: 'A file of cfn-lint custom rules.' }),
    schema: repeatable({ helpValue: 'FILE', summary: 'A resource schema to add or overlay, or a JSON Patch.' }),
    'enable-rule-set': commaList({
      aliases: ['enabled-rule-set'],
      helpValue: 'NAME',
      summary: 'Apply only these sets.',
    }),
    'disable-rule-set': commaList({
      aliases: ['disabled-rule-set'],
      helpValue: 'NAME',
      summary: 'Leave these sets out.',
    }),
    'local-rule-sets-only': Flags.boolean({ summary: "Leave out the built-in set and the plugins'." }),
    'include-info': Flags.boolean({ summary: "Show the built-in set's advice too." }),
    'ignore-checks': commaList({ helpValue: 'ID', summary: "Hide checks by cfn-lint's IDs or their beginnings." }),
    'include-checks': commaList({ helpValue: 'ID', summary: 'Show the advice whose IDs begin so.' }),
    regions: commaList({ helpValue: 'REGION', summary: 'Check each template for each of these regions.' }),
    baseline: Flags.string({ helpValue: 'FILE', summary: 'Report only the findings that this file does not hold.' }),
    'update-baseline': Flags.boolean({ summary: "Write today's findings to the baseline." }),
    'templates-only': Flags.boolean({ summary: 'Pass over named JSON and YAML files that are not templates.' }),
    'list-rules': Flags.boolean({ exclusive: ['explain', ...OF_A_CHECK], summary: 'List the rules that are applied.' }),
    explain: Flags.string({ helpValue: 'RULE', exclusive: OF_A_CHECK, summary: 'Say what a rule checks.' }),
    'fail-on': Flags.option({ options: [...SEVERITIES, 'never'] as const })({
      summary: 'The mildest finding that gives exit 1 (by default, error).',
    }),
    format: Flags.option({ options: FORMATS })({ summary: 'How to print the findings.' }),
  }

  protected async execute({ argv, flags }: Input<typeof Lint>): Promise<Result> {
    if (flags.json && flags.format) throw badInput('USAGE', '--json and --format exclude each other.', 'Use one.')
    const [{ runCheck }, { lintFiles, listRules }] = await Promise.all([
      import('../queries/lint/check.ts'),
      import('../queries/lint/lint-files.ts'),
    ])
    if (flags.listRules || flags.explain !== undefined) {
      if (argv.length > 0) throw badInput('USAGE', '--list-rules and --explain take no template.', 'Leave it out.')
      const { asExplanation, asList, rulesNamed } = await import('../lint/catalogue.ts')
      const { rules } = await runCheck(this.runtime, { command: 'lint', flags }, async (context) => {
        const all = await listRules(context, flags, !flags.listRules)
        return { rules: flags.explain === undefined ? all : rulesNamed(flags.explain, all), hasFailed: false }
      })
      return { json: { rules }, text: flags.listRules ? asList(rules) : asExplanation(rules) }
    }
    const report = await runCheck(this.runtime, { command: 'lint', flags }, (context) =>
      lintFiles(context, argv, flags),
    )
    return {
      json: { findings: report.findings, suppressed: report.suppressed, baselined: report.baselined },
      text: flags.json ? undefined : await this.#render(report, flags.format),
      exitCode: report.hasFailed ? EXIT.failed : EXIT.done,
    }
  }

  async #render(report: LintReport, format: (typeof FORMATS)[number] = 'text'): Promise<Text | undefined> {
    if (format === 'text') return (await import('../lint/report/text.ts')).asText(report)
    if (format === 'sarif') {
      return JSON.stringify((await import('../lint/report/sarif.ts')).asSarif(report, this.config.version), null, 2)
    }
    const { asAnnotations, suitesOf } = await import('../lint/report/ci.ts')
    if (format === 'github') return asAnnotations(report) || undefined
    return (await import('../lint/report/junit.ts')).asJunit('sfn lint', suitesOf(report))
  }
}
