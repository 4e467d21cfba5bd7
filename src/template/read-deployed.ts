import { isRecord } from '../support/data.ts'
import { hasCode } from '../support/errors.ts'
import type { Template } from './document.ts'
import { parseTemplate } from './read.ts'

/** A byte order mark as it is, or as one `?` for the character or for each of its three bytes. */
const BYTE_ORDER_MARK: RegExp = /^(?:\ufeff|\?{1,3}(?! ))/
/** YAML reads a `?` that stands alone as the start of a key, where the author more likely wrote `→` or `✓`. */
const LONE_QUESTION_MARK: RegExp = /\?(?=[\s,\]}]|$)/g
/** Unicode reserves this code point for a program's internal use, and YAML reads it as a letter. */
const PLACEHOLDER = '\ufdd0'

/**
 * Reads the text of `GetTemplate`, which the service has accepted but may have damaged by putting `?` for each
 * character outside ASCII. Of duplicate keys the last wins. The result may differ from what was deployed, so never send
 * it back.
 */
export function parseDeployedTemplate(body: string, name: string): Template {
  const text = body.replace(BYTE_ORDER_MARK, '')
  const read = (source: string): Template => parseTemplate(source, name, 'deployed').value
  const masked = text.includes(PLACEHOLDER) ? text : text.replace(LONE_QUESTION_MARK, PLACEHOLDER)
  if (masked === text) return read(text)
  try {
    return unmask(read(masked)) as Template
  } catch (error) {
    if (hasCode(error, 'SYNTAX')) return read(text)
    throw error
  }
}

function unmask(value: unknown): unknown {
  if (typeof value === 'string') return value.replaceAll(PLACEHOLDER, '?')
  if (Array.isArray(value)) return value.map(unmask)
  return isRecord(value) ? Object.fromEntries(Object.entries(value).map((entry) => entry.map(unmask))) : value
}
