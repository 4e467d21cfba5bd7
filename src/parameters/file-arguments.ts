import { resolve } from 'node:path'
import { isRecord } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { expandHome } from '../support/home.ts'
import { readText } from '../support/text.ts'
import { parseDocument } from '../template/read.ts'
import { entriesIn, PARAMETER_FORM, sectionOf, TAG_FORM } from './aws-cli-forms.ts'

/**
 * Reads the file of a `file://PATH` argument. The result is the same entries as an argument in the AWS CLI's JSON,
 * which `parsePairs` and `parseTags` read without cutting any value.
 */
export async function readFileArgument(
  flag: string,
  argument: string,
  cwd: string,
  warn: (message: string) => void,
): Promise<string> {
  const form = flag === 'tags' ? TAG_FORM : PARAMETER_FORM
  const file = resolve(cwd, expandHome(argument.slice(argument.indexOf('://') + '://'.length)))
  const text = await readText(file)
  if (text.trim() === '') throw badInput('USAGE', `${file} is empty.`, `Write [] for no ${form.section.toLowerCase()}.`)
  const document = parseDocument(text, file, 'values')
  const { value } = document
  if (isRecord(value) && 'sfn_parameters_lock' in value) {
    throw badInput('USAGE', `${file} is locked.`, 'The plugin parameters reads locked files from the folder stacks/.')
  }
  const entries = entriesIn(document, form)
  const section = sectionOf(value, form)
  const unread = section === undefined ? [] : Object.keys(value as object).filter((key) => key !== section)
  if (unread.length > 0) warn(`--${flag} takes only ${section} from ${file}, and not ${unread.join(', ')}.`)
  return JSON.stringify(
    entries.map(([name, text]) => ({
      [form.key]: name,
      ...(text === undefined ? { UsePreviousValue: true } : { [form.value]: text }),
    })),
  )
}
