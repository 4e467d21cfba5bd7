import { shellWord } from '../../support/names.ts'

/** The services word this refusal in many ways. A resource that another stack has can be moved, but not imported. */
const EXISTS: RegExp = /already exists(?! in stack)|AlreadyExists|AlreadyOwnedByYou/
const NAME: RegExp =
  /(?:identifier|with name) ['"]?([^\s'"]+)['"]? already exists|already exists: ([^\s"]+)|(?:^|["':] ?)([^\s'"]+) already exists(?!:)/
/** As early validation lists its findings. */
const FINDING: RegExp = /^ {2}- (?:\/Resources\/)?([a-z\d]+)/i

/** Lines to add to a failure whose reason is that a named resource exists. Empty for any other reason. */
export function howToImport(reason: string, failedId?: string): string {
  return reason
    .split('\n')
    .flatMap((line) => {
      const logicalId = FINDING.exec(line)?.[1] ?? failedId
      if (!logicalId || !EXISTS.test(line)) return []
      const name = NAME.exec(line)?.slice(1).find(Boolean) ?? 'NAME'
      return [
        `\nTo take over the existing resource, add --import ${shellWord(`${logicalId}=${name}`)}, or the same under the stack's \`import\` setting.`,
      ]
    })
    .join('')
}
