import stringWidth from 'fast-string-width'
import { unicodeEscape } from '../support/names.ts'

export type Style = 'bold' | 'dim' | 'red' | 'green' | 'yellow' | 'cyan' | 'magenta'

/** Style travels beside the text, never in it, so that any terminal code in the text can be removed. */
export type Text = string | { readonly style: Style; readonly text: Text } | readonly Text[]

export function styled(style: Style, text: Text): Text {
  return { style, text }
}

export function flatten(
  text: Text,
  leaf: (text: string) => string,
  paint?: (style: Style, text: string) => string,
): string {
  if (typeof text === 'string') return leaf(text)
  if (!('style' in text)) return text.map((part) => flatten(part, leaf, paint)).join('')
  const inner = flatten(text.text, leaf, paint)
  return paint ? paint(text.style, inner) : inner
}

export function lines(rows: readonly Text[]): Text {
  return rows.map((row, index) => (index === 0 ? row : ['\n', row]))
}

/** Spells out control characters and bidirectional overrides, so that text cannot drive the terminal. */
export function defuse(text: string): string {
  return text.replaceAll('\r\n', '\n').replace(/(?![\n\t])[\p{Cc}\u202a-\u202e\u2066-\u2069]/gu, unicodeEscape)
}

/** Puts text on one line, so that no part of it can be mistaken for the next line of output. */
export function oneLine(text: string): string {
  return text
    .split(/[\r\n]+/)
    .map((line) => line.trim())
    .filter(Boolean)
    .join(' ')
}

/** Makes a function that cuts lines at `width` columns. Call the function with each piece of a text, in order. */
export function clipper(width: number): (piece: string) => string {
  let room = width
  return (piece: string): string => {
    let kept = ''
    for (const character of piece) {
      room = character === '\n' ? width : room - stringWidth(character)
      if (room >= 0) kept += character
    }
    return kept
  }
}

/**
 * Aligns the cells of rows in columns. A cell's later lines stay in its column, so that they cannot be mistaken for
 * rows.
 */
export function columns(rows: readonly (readonly Text[])[], indent = ''): Text[] {
  const measured = rows.map((row) => row.map((cell) => ({ cell, width: stringWidth(flatten(cell, defuse)) })))
  const widths: number[] = []
  for (const row of measured) {
    for (const [index, { width }] of row.entries()) widths[index] = Math.max(widths[index] ?? 0, width)
  }
  const margins = widths.map((_, index) => widths.slice(0, index).reduce((sum, width) => sum + width + 2, 0))
  return measured.map((row) => {
    const last = row.findLastIndex(({ width }) => width > 0)
    const cells = row.map(({ cell, width }, index) =>
      index < last
        ? [withLineEnds(cell, '\\n'), ' '.repeat((widths[index] ?? 0) - width + 2)]
        : withLineEnds(cell, `\n${indent}${' '.repeat(margins[index] ?? 0)}`),
    )
    return [indent, cells]
  })
}

function withLineEnds(text: Text, end: string): Text {
  if (typeof text === 'string') return text.replace(/\r?\n/g, end)
  return 'style' in text
    ? styled(text.style, withLineEnds(text.text, end))
    : text.map((part) => withLineEnds(part, end))
}
