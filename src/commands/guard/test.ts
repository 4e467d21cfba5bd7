import { Flags } from '@oclif/core'
import { type Input, type Result, SfnCommand } from '../shared/command.ts'
import { ENGINE_FLAGS } from '../shared/engine-flags.ts'
import { inFormat, OUTPUT_FORMAT_FLAG } from '../shared/guard-output.ts'

export default class GuardTest extends SfnCommand {
  static override summary = "Run the tests of Guard rules, in cfn-guard's format."
  static override examples = ['sfn guard test -r s3.guard -t s3_tests.yaml', 'sfn guard test -d rules']
  static override flags = {
    'rules-file': Flags.string({ char: 'r', helpValue: 'FILE', summary: 'The rules to test.' }),
    'test-data': Flags.string({ char: 't', helpValue: 'PATH', summary: 'Their test file, or a folder of them.' }),
    dir: Flags.string({
      char: 'd',
      helpValue: 'FOLDER',
      summary: 'A folder of rule files, with their tests in tests/.',
    }),
    ...OUTPUT_FORMAT_FLAG,
    ...ENGINE_FLAGS,
  }

  protected async execute({ flags }: Input<typeof GuardTest>): Promise<Result> {
    const [{ runCheck }, { testRules }, { testSuites, testText }] = await Promise.all([
      import('../../queries/lint/check.ts'),
      import('../../queries/lint/guard.ts'),
      import('../../lint/report/guard.ts'),
    ])
    const { results, errors, exitCode } = await runCheck(this.runtime, { command: 'guard', flags }, (context) =>
      testRules(context, flags),
    )
    for (const { testFile, message } of errors) this.runtime.terminal.info(`Error: ${testFile} was not run. ${message}`)
    const json = { results, errors }
    const unrun = errors.map(({ testFile, message }) => ({
      name: testFile,
      cases: [{ name: 'run', failure: message }],
    }))
    const forms = { json, text: testText(results), suites: [...testSuites(results), ...unrun] }
    return { json, text: await inFormat(flags.outputFormat, forms), exitCode }
  }
}
