import { Flags } from '@oclif/core'
import { STATUSES } from '../../lint/guard/verdict.ts'
import { badInput } from '../../support/errors.ts'
import { type Input, type Result, SfnCommand } from '../shared/command.ts'
import { ENGINE_FLAGS } from '../shared/engine-flags.ts'
import { commaList } from '../shared/flags.ts'
import { inFormat, OUTPUT_FORMAT_FLAG } from '../shared/guard-output.ts'

// As in cfn-guard, each of these takes all the words after it, so that the shell can expand `-d *.yaml`.
const paths = { multiple: true, helpValue: 'PATH' } as const

export default class GuardValidate extends SfnCommand {
  static override summary = 'Judge JSON or YAML data by Guard rules: PASS, FAIL or SKIP for each.'
  static override examples = [
    'sfn guard validate -r rules -d template.yaml',
    'sfn guard validate -r s3.guard -d items -S all',
  ]
  static override flags = {
    rules: Flags.string({ ...paths, char: 'r', summary: 'Rule files, folders or globs.' }),
    data: Flags.string({ ...paths, char: 'd', summary: 'Data files, folders or globs. By default, stdin.' }),
    'input-parameters': Flags.string({ ...paths, char: 'i', summary: 'Files whose keys are added to each data file.' }),
    'show-summary': commaList({
      char: 'S',
      options: ['none', 'all', 'pass', 'fail', 'skip'],
      summary: 'Which rules to list (by default, fail).',
    }),
    type: Flags.option({ options: ['CFNTemplate'] as const })({
      char: 't',
      summary: 'Accepted for scripts written for cfn-guard. Templates are recognised without it.',
    }),
    payload: Flags.boolean({
      char: 'P',
      exclusive: ['rules', 'data', 'alphabetical', 'last-modified'],
      summary: 'Read {"rules": […], "data": […]} from stdin.',
    }),
    alphabetical: Flags.boolean({ char: 'a', exclusive: ['last-modified'], summary: 'Order the data files by name.' }),
    'last-modified': Flags.boolean({ char: 'm', summary: 'Order the data files by their last change, oldest first.' }),
    'show-clause-failures': Flags.boolean({
      char: 's',
      summary: 'Accepted for scripts written for cfn-guard. Failures are always shown.',
    }),
    verbose: Flags.boolean({ char: 'v', summary: 'List every rule, as --show-summary all does.' }),
    'print-json': Flags.boolean({
      char: 'p',
      exclusive: ['output-format'],
      summary: 'The same as --output-format json.',
    }),
    structured: Flags.boolean({
      char: 'z',
      exclusive: ['verbose', 'print-json'],
      summary: 'Print one document: JSON, unless --output-format names another.',
    }),
    ...OUTPUT_FORMAT_FLAG,
    ...ENGINE_FLAGS,
  }

  protected async execute({ flags }: Input<typeof GuardValidate>): Promise<Result> {
    if (
      flags.structured &&
      (flags.outputFormat === 'single-line-summary' || flags.showSummary?.some((kind) => kind !== 'none'))
    ) {
      throw badInput('USAGE', '--structured prints no summary.', 'Use it with -o json, yaml or junit, and -S none.')
    }
    const format = flags.outputFormat ?? (flags.structured || flags.printJson ? 'json' : undefined)
    const [{ runCheck }, { validateData }, { validationSuites, validationText }] = await Promise.all([
      import('../../queries/lint/check.ts'),
      import('../../queries/lint/guard.ts'),
      import('../../lint/report/guard.ts'),
    ])
    const { results, errors, exitCode } = await runCheck(this.runtime, { command: 'guard', flags }, (context) =>
      validateData(context, flags),
    )
    for (const { data, message } of errors) this.runtime.terminal.info(`Error: ${data} was not judged. ${message}`)
    const summary: readonly string[] = flags.verbose ? ['all'] : (flags.showSummary ?? ['fail'])
    const shown = STATUSES.filter((status) => summary.includes('all') || summary.includes(status.toLowerCase()))
    const json = { results, errors }
    const unjudged = errors.map(({ data, message }) => ({ name: data, cases: [{ name: 'judged', failure: message }] }))
    const forms = { json, text: validationText(results, shown), suites: [...validationSuites(results), ...unjudged] }
    return { json, text: await inFormat(format, forms), exitCode }
  }
}
