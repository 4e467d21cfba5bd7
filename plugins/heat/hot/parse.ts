import { type Document, parseDocument, type Tags } from 'yaml'
import { withPlainLineEnds } from '../text.ts'

/** Parses YAML as Heat does: version 1.1, except that a date stays text, and so do `y` and `n`. */
export function hotDocument(text: string): Document {
  return parseDocument(withPlainLineEnds(text), {
    version: '1.1',
    logLevel: 'silent',
    customTags: (tags) =>
      tags.flatMap((tag): Tags => {
        if (typeof tag === 'string' || tag.collection) return [tag]
        if (tag.tag.endsWith(':timestamp')) return []
        return tag.tag.endsWith(':bool') ? [{ ...tag, test: new RegExp(`(?=..)${tag.test?.source}`) }] : [tag]
      }),
  })
}

export function parseHot(text: string): unknown {
  return hotDocument(text).toJS()
}
