import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from './paths.ts'

export const REVIEWED_TYPES_FILE = 'config/resource-types.txt'

/** Each resource type that has been reviewed, and whether it holds data. */
export function reviewedTypes(): Map<string, boolean> {
  const text = readFileSync(join(ROOT, REVIEWED_TYPES_FILE), 'utf8').replace(/^#.*/gm, '')
  const reviewed = new Map<string, boolean>()
  let service = ''
  for (const word of text.match(/\S+/g) ?? []) {
    if (word.endsWith(':')) service = `${word.includes('::') ? '' : 'AWS::'}${word.slice(0, -1)}`
    else reviewed.set(`${service}::${word.replace(/\*$/, '')}`, word.endsWith('*'))
  }
  return reviewed
}
