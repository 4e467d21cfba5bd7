import { join } from 'node:path'
import type { LintSettings } from '../settings/lint-types.ts'
import { isRecord, listOf, own } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { isFile } from '../support/files.ts'
import { formatPlace } from '../support/place.ts'
import { readText } from '../support/text.ts'
import { parseDocument } from '../template/read.ts'
import { regionsNamed } from './regions.ts'

/** What sfn honours of cfn-lint's configuration. The paths are relative to `directory`. */
export interface CfnLintConfig {
  readonly directory: string
  readonly templates: readonly string[]
  readonly ignoreTemplates: readonly string[]
  readonly ignoreChecks: readonly string[]
  readonly includeChecks: readonly string[]
  readonly mandatoryChecks: readonly string[]
  readonly regions: readonly string[]
  readonly customRules: readonly string[]
  readonly schemas: readonly string[]
  readonly failOn: LintSettings['failOn']
}

const NAMES: readonly string[] = ['.cfnlintrc', '.cfnlintrc.yaml', '.cfnlintrc.yml']
const FAIL_ON = { error: 'error', warning: 'warning', informational: 'info', none: 'never' } as const
const INSTEAD: Readonly<Record<string, string>> = {
  append_rules: 'Rules in Python are not run. Convert them, and list their folder in lint.directories.',
  override_spec: 'Write its changes as schemas, and list them in lint.schemas.',
  configure_rules: 'The built-in rules take no options.',
  parameters: 'Give the values with --parameters.',
  parameter_files: 'Give the values with --parameters file://FILE.',
  format: 'Use --format.',
  output_file: 'Redirect the output.',
}

/** Reads the configuration in the first of `directories` that has one, and warns of each key that has no effect. */
export async function readCfnLintConfig(
  directories: readonly [string, ...string[]],
  warn: (message: string) => void,
): Promise<CfnLintConfig> {
  const candidates = directories.flatMap((directory) =>
    NAMES.map((name) => ({ directory, file: join(directory, name) })),
  )
  const { directory = directories[0], file } = candidates.find((candidate) => isFile(candidate.file)) ?? {}
  const parsed = file === undefined ? undefined : parseDocument(await readText(file), file, 'settings')
  const at = (...path: string[]): string => (parsed ? formatPlace(parsed.locate(path)) : '')
  const written = parsed?.value ?? {}
  if (!isRecord(written)) throw badInput('SETTINGS_INVALID', `${at()}: expected a map of cfn-lint's settings.`)

  const unread = new Set(Object.keys(written))
  const texts = (key: string): string[] => {
    unread.delete(key)
    const items = listOf(own(written, key))
    if (items.every((item) => typeof item === 'string')) return items
    throw badInput('SETTINGS_INVALID', `${at(key)}: ${key} must be text or a list of texts.`)
  }
  const [level] = texts('non_zero_exit_code')
  const failOn = level === undefined ? undefined : own(FAIL_ON, level)
  if (level !== undefined && !failOn) {
    throw badInput(
      'SETTINGS_INVALID',
      `${at('non_zero_exit_code')}: expected one of ${Object.keys(FAIL_ON).join(', ')}.`,
    )
  }
  const config = {
    directory,
    templates: texts('templates'),
    ignoreTemplates: texts('ignore_templates'),
    ignoreChecks: texts('ignore_checks'),
    includeChecks: texts('include_checks'),
    mandatoryChecks: texts('mandatory_checks'),
    regions: regionsNamed(texts('regions'), at('regions')),
    customRules: texts('custom_rules'),
    schemas: texts('registry_schemas'),
    failOn,
  }
  for (const key of unread) warn(`${at(key)}: sfn does not honour ${key}. ${own(INSTEAD, key) ?? ''}`.trim())
  return config
}
