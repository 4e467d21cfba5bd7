import { Flags } from '@oclif/core'

export const GUARD_FLAGS = {
  'allow-data-loss': Flags.boolean({ summary: 'Allow resources that hold data to be replaced or deleted.' }),
}

export const PLAN_FLAGS = {
  'plan-only': Flags.boolean({ summary: 'Save the plan for `sfn realize`, and apply nothing.' }),
  'plan-name': Flags.string({ helpValue: 'NAME', summary: 'A name for the plan.' }),
}

export const KEEP_FLAGS = {
  'keep-template': Flags.boolean({
    exclusive: ['file'],
    summary: 'Keep the deployed template, whatever the settings name.',
  }),
}

export const REPORT_FLAGS = {
  'exit-code': Flags.boolean({ summary: 'Exit with 3 when there are differences.' }),
  format: Flags.option({ options: ['text', 'markdown'] as const })({ summary: 'Markdown suits a pull request.' }),
}
