import { isRecord, walk } from '../support/data.ts'
import { badInput, hasCode } from '../support/errors.ts'
import type { Template } from './document.ts'
import { type ParsedDocument, syntaxError } from './parsed.ts'
import { readJson } from './read-json.ts'
import { type DocumentKind, readYaml } from './read-yaml.ts'

/** Reads JSON or YAML. The content decides which, unless the file's name ends in `.json`. */
export function parseDocument(source: string, file: string, kind: DocumentKind = 'template'): ParsedDocument {
  const text = source.replace(/\r\n?/g, '\n')
  const allowsDuplicates = kind === 'deployed'
  if (/\.json$/i.test(file)) return readJson(text, file, allowsDuplicates)
  if (!/^\s*[{[]/.test(text)) return readYaml(text, file, kind)
  try {
    return readJson(text, file, allowsDuplicates)
  } catch (jsonError) {
    if (hasCode(jsonError, 'TOO_DEEP') || hasCode(jsonError, 'TOO_LARGE')) throw jsonError
    // YAML's flow style also starts with a bracket. If the text is neither, the author more likely meant JSON.
    try {
      return readYaml(text, file, kind)
    } catch {
      throw jsonError
    }
  }
}

/** Reads settings, and refuses a key named `__proto__`, which a schema would drop without a word. */
export function parseSettings(text: string, file: string): ParsedDocument {
  const parsed = parseDocument(text, file, 'settings')
  walk(parsed.value, (_, path) => {
    if (path().at(-1) === '__proto__')
      throw syntaxError(parsed.locate(path()), 'a key cannot be named __proto__.', 'Rename it.')
  })
  return parsed
}

export type ParsedTemplate = ParsedDocument & { readonly value: Template }

export function parseTemplate(text: string, file: string, kind: 'template' | 'deployed' = 'template'): ParsedTemplate {
  const fix = 'A template is a JSON or YAML map with a Resources section.'
  if (text.trim() === '') throw badInput('TEMPLATE_INVALID', `${file} is empty.`, fix)
  const parsed = parseDocument(text, file, kind)
  if (!isRecord(parsed.value)) throw badInput('TEMPLATE_INVALID', `${file} is not a template.`, fix)
  return { ...parsed, value: parsed.value as Template }
}
