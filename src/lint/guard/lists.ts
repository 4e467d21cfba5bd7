import type { DataFile } from './data-file.ts'
import { skeletonOf } from './outline.ts'

// The engine takes only a map. A list is put under a key of a map, and the rules are pointed at that key.

const KEY = 'sfn_items'

export function wrapped({ file, value, numerals, locate }: DataFile): DataFile {
  return {
    file,
    value: { [KEY]: value },
    numerals: { stoodUnquoted: (text, path) => Boolean(numerals?.stoodUnquoted(text, path.slice(1))) },
    locate: (path) => locate(path.slice(1)),
  }
}

export function unwrappedMessage(message: string): string {
  return message.replaceAll(`/${KEY}`, '').replaceAll(KEY, 'this')
}

/**
 * A rule can reach a list at the top only through `this`. That word means the document everywhere but in a filter and
 * in the block of a query: the blocks of `rule` and `when` keep its meaning.
 */
export function forWrappedList(text: string): string {
  const scopes = [{ isRoot: true, isInHeader: false }]
  let result = ''
  let from = 0
  for (const { 0: token, index } of skeletonOf(text).matchAll(/(?<![\w.%])(?:this|THIS|rule|when|WHEN)\b|[{}[\]]/g)) {
    const scope = scopes.at(-1)
    if (!scope) break
    if (token === '}' || token === ']') scopes.pop()
    else if (token === '[') scopes.push({ isRoot: false, isInHeader: false })
    else if (token === '{') {
      scopes.push({ isRoot: scope.isRoot && scope.isInHeader, isInHeader: false })
      scope.isInHeader = false
    } else if (token.toLowerCase() !== 'this') scope.isInHeader = true
    else if (scope.isRoot) {
      result += text.slice(from, index) + KEY
      from = index + token.length
    }
  }
  return result + text.slice(from)
}
