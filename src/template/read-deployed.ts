import { isRecord } from '../support/data.ts'
import { hasCode } from '../support/errors.ts'
import type { Template } from './document.ts'
import { type ParsedTemplate, parseTemplate } from './read.ts'
import { nodeFromText, type TemplateNode } from './tree.ts'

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
  return parseLeniently(body.replace(BYTE_ORDER_MARK, ''), name).value
}

/** Like `parseDeployedTemplate`, for the template that an update keeps. */
export function nodeFromDeployed(body: string, origin: string, name: string): TemplateNode {
  return nodeFromText(body.replace(BYTE_ORDER_MARK, ''), origin, name, parseLeniently)
}

function parseLeniently(text: string, name: string): ParsedTemplate {
  const read = (source: string): ParsedTemplate => parseTemplate(source, name, 'deployed')
  const masked = text.includes(PLACEHOLDER) ? text : text.replace(LONE_QUESTION_MARK, PLACEHOLDER)
  if (masked === text) return read(text)
  try {
    const parsed = read(masked)
    return { ...parsed, value: unmask(parsed.value) as Template }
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
