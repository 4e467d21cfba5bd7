import { Flags, type Interfaces } from '@oclif/core'
import { CAPABILITIES, type Capability } from '../../template/capabilities.ts'

type Described = {
  summary: string
  helpValue?: string
  char?: Interfaces.AlphabetLowercase | Interfaces.AlphabetUppercase
  aliases?: string[]
  helpGroup?: string
}

/** Each use takes one value, so that `-m A=1 app` does not swallow the stack's name. */
export function repeatable(flag: Described): Interfaces.OptionFlag<string[] | undefined> {
  return Flags.string({ ...flag, multiple: true, multipleNonGreedy: true })
}

/** Repeatable, and its values may also be joined by commas. */
export function commaList<Value extends string = string>(
  flag: Described & { options?: readonly Value[] },
): Interfaces.OptionFlag<Value[] | undefined> {
  return Flags.string({ ...flag, multiple: true, multipleNonGreedy: true, delimiter: ',' }) as never
}

/** A flag with this `helpValue` also takes `file://` and several pairs in a row, as in the AWS CLI. */
export const PAIRS = 'KEY=VALUE'

const helpGroup = 'GLOBAL'

export const GLOBAL_FLAGS = {
  config: Flags.string({ char: 'c', helpValue: 'FILE', helpGroup, summary: 'The settings file to use.' }),
  region: Flags.string({ helpValue: 'REGION', helpGroup, summary: 'The region to work in.' }),
  profile: Flags.string({ helpValue: 'NAME', helpGroup, summary: 'The AWS profile to use.' }),
  location: Flags.string({ helpValue: 'NAME', helpGroup, summary: 'One of the locations in the settings.' }),
  env: Flags.string({ helpValue: 'NAME', helpGroup, summary: 'One of the files under environments/.' }),
  sandbox: Flags.boolean({ helpGroup, summary: 'Rehearse with no account and no network.' }),
  yes: Flags.boolean({ char: 'y', helpGroup, summary: 'Agree to every confirmation.' }),
  json: Flags.boolean({ helpGroup, summary: 'Print one JSON document.' }),
  debug: Flags.boolean({ helpGroup, summary: 'Show each request, and where an error came from.' }),
}

export const TEMPLATE_FLAGS = {
  file: Flags.string({
    char: 'f',
    helpValue: 'TEMPLATE',
    summary: "A template's path, its S3 URL, or its name in the project or a pack.",
  }),
  'base-directory': Flags.string({ char: 'b', helpValue: 'FOLDER', summary: 'Where the templates are.' }),
  'sparkle-pack': commaList({ helpValue: 'PACK', summary: 'A folder or package of templates and blocks.' }),
  'compile-parameters': repeatable({
    char: 'o',
    aliases: ['compile-parameter'],
    helpValue: PAIRS,
    summary: 'Values that shape a TypeScript template.',
  }),
  'apply-nesting': Flags.option({ options: ['deep', 'shallow'] as const })({
    summary: 'Where the parameters of nested templates go.',
  }),
  defaults: Flags.boolean({ char: 'd', summary: 'Take the best value for each parameter without asking.' }),
  'interactive-parameters': Flags.boolean({ allowNo: true, summary: 'Ask for parameters on a terminal.' }),
}

export const BUCKET_FLAGS = {
  'nesting-bucket': Flags.string({ helpValue: 'BUCKET', summary: 'The S3 bucket for nested and large templates.' }),
  'nesting-prefix': Flags.string({ helpValue: 'PREFIX', summary: 'Where in that bucket they go.' }),
}

export const PARAMETER_FLAGS = {
  parameters: repeatable({
    char: 'm',
    aliases: ['parameter'],
    helpValue: PAIRS,
    summary: 'Parameter values, or file://PATH for a file of them.',
  }),
  'apply-stack': commaList({
    char: 'A',
    helpValue: '[LOCATION__]STACK',
    summary: "Use a stack's outputs for parameters of the same name.",
  }),
  'apply-mapping': commaList({
    helpValue: '[STACK__]OUTPUT:PARAMETER',
    summary: 'Use an output for a parameter of another name.',
  }),
  'ignore-parameters': commaList({
    char: 'i',
    helpValue: 'NAME',
    summary: 'Parameters that applied stacks leave alone.',
  }),
}

export const OPTION_FLAGS = {
  capabilities: commaList<Capability>({
    options: CAPABILITIES,
    helpValue: 'CAPABILITY',
    summary: 'Allow IAM resources or macros.',
  }),
  tags: repeatable({ helpValue: PAIRS, summary: 'Tags to add to the stack, or file://PATH for a file of them.' }),
  'notification-topics': commaList({ helpValue: 'ARN', summary: "SNS topics for the stack's events." }),
  timeout: Flags.integer({ min: 1, helpValue: 'MINUTES', summary: 'How long creation may take.' }),
  rollback: Flags.boolean({ allowNo: true, summary: 'Roll back on failure (the default).' }),
  'service-role': Flags.string({ helpValue: 'ARN', summary: 'The role that CloudFormation uses for this stack.' }),
  'termination-protection': Flags.boolean({ allowNo: true, summary: 'Protect the stack from being deleted.' }),
}

export const IMPORT_FLAGS = {
  import: repeatable({
    helpValue: 'ID=NAME',
    summary: 'Take over a resource that exists. Write ID.KEY=VALUE for each part of a longer identifier.',
  }),
}

export const POLL_FLAGS = {
  poll: Flags.boolean({ allowNo: true, summary: 'Follow the operation to its end (the default).' }),
}

export const RUN_FLAGS = {
  concurrency: Flags.integer({
    min: 1,
    helpValue: 'STACKS',
    summary: "How many of a project's stacks may run at once (25).",
  }),
}

export const DEPLOY_FLAGS = {
  ...TEMPLATE_FLAGS,
  ...PARAMETER_FLAGS,
  ...BUCKET_FLAGS,
  ...OPTION_FLAGS,
  ...POLL_FLAGS,
  'print-only': Flags.boolean({ summary: 'Print the template and stop.' }),
}

/** What a command for many stacks takes of the template flags. */
export const PROJECT_FLAGS = {
  'base-directory': TEMPLATE_FLAGS['base-directory'],
  'sparkle-pack': TEMPLATE_FLAGS['sparkle-pack'],
  'apply-nesting': TEMPLATE_FLAGS['apply-nesting'],
  // These commands never ask for a value, so a script that passes it out of habit gets what it wants.
  defaults: Flags.boolean({ char: 'd', hidden: true }),
}
