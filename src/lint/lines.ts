import { badInput, messageOf, SfnError } from '../support/errors.ts'
import { formatPlace, type Place } from '../support/place.ts'

export function ruleFileError(place: Place, problem: string, fix?: string): SfnError {
  return badInput('RULES_INVALID', `${formatPlace(place)}: ${problem}`, fix)
}

/** Reads each line that is neither blank nor a comment. An error from `read` is reported with the file and line. */
export function readLines<T>(text: string, file: string, fix: string, read: (text: string, line: number) => T): T[] {
  return text.split(/\r\n?|\n/).flatMap((written, index) => {
    const content = written.trim()
    if (content === '' || content.startsWith('#')) return []
    try {
      return [read(content, index + 1)]
    } catch (error) {
      throw error instanceof SfnError ? error : ruleFileError({ file, line: index + 1 }, messageOf(error), fix)
    }
  })
}
