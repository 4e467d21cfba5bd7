import {
  Composer,
  type CST,
  type Document,
  isCollection,
  isMap,
  isScalar,
  isSeq,
  Lexer,
  type ParsedNode,
  Parser,
  type Tags,
  visit,
  type YAMLError,
} from 'yaml'
import type { Path } from '../support/data.ts'
import type { Place } from '../support/place.ts'
import { SHORT_FORMS } from './functions.ts'
import { pasteHint, syntaxError } from './parsed.ts'
import { SizeCounter } from './size-counter.ts'
import { INDENT, yaml11Lexemes } from './yaml-1.1-lexer.ts'

/**
 * The short-form tags that occur in the text. An undeclared tag costs the library a warning with a stack trace, and
 * each declared tag costs it a test on every scalar, so declaring exactly these is fastest.
 */
function shortTagsIn(text: string): Tags {
  return [...SHORT_FORMS.keys()]
    .filter((tag) => text.includes(tag))
    .flatMap(
      (tag): Tags => [
        { tag, resolve: (source: string): string => source },
        { tag, collection: 'seq' },
        { tag, collection: 'map' },
      ],
    )
}

/** The syntax tree of a file's one document, with every scalar still text. */
export function yamlTree(text: string, at: (offset: number) => Place): ParsedNode | null {
  const strict = compose(text, tokensOf(new Lexer().lex(text), at))
  const lenient = strict.error ? compose(text, tokensOf(yaml11Lexemes(text), at)) : strict
  const { document, another } = lenient
  const error = lenient.error && (isLeftOpen(strict.error, lenient, text) ? strict.error : lenient.error)
  if (error) {
    // After a colon the library quotes the source, which may be a password that should have been in quotes.
    const problem = error.message.replace(/(?<=\w): .*/s, '')
    throw syntaxError(at(error.pos[0]), `invalid YAML: ${problem}.`, pasteHint(text, error.pos[0]))
  }
  if (another) throw syntaxError(at(another.range[0]), 'invalid YAML: the file holds more than one document.')
  return document?.contents ?? null
}

interface Composed {
  readonly document: Document.Parsed | undefined
  readonly another: Document.Parsed | undefined
  readonly error: YAMLError | undefined
}

function compose(text: string, tokens: Iterable<CST.Token>): Composed {
  const composer = new Composer({ schema: 'failsafe', customTags: shortTagsIn(text), uniqueKeys: false })
  const [document, another] = composer.compose(tokens, true, text.length)
  // A comment needs no space before it after a quote or a bracket, nor at the start of a line inside braces.
  const isUnspacedComment = ({ code, pos: [at] }: YAMLError): boolean =>
    code === 'MISSING_CHAR' && text[at] === '#' && text[at - 1] !== ' '
  const error = document?.errors.find((found) => !isUnspacedComment(found))
  return { document, another, error }
}

/**
 * Whether a quote or a bracket was never closed. Without indentation to go by, the lenient reading then takes in the
 * lines that follow and fails far from the cause, so the strict reading has the better error.
 */
function isLeftOpen(strictError: YAMLError | undefined, { document, error }: Composed, text: string): boolean {
  const offset = strictError?.pos[0] ?? 0
  let end = -1
  visit(document ?? null, (_, node) => {
    const isDelimited = isCollection(node) ? node.flow : isScalar(node) && node.type?.startsWith('QUOTE')
    const [from = 0, to = 0] = (isDelimited && (node as ParsedNode).range) || []
    if (from < offset && offset <= to) end = Math.max(end, to)
  })
  return end >= 0 && !text.slice(end, error?.pos[0]).includes('\n')
}

/**
 * The library's own parsing loop, with limits that stop a huge or deeply nested document before it fills the memory.
 */
function* tokensOf(lexemes: Iterable<string>, at: (offset: number) => Place): Generator<CST.Token> {
  const [parser, size] = [new Parser(), new SizeCounter(at)]
  for (const lexeme of lexemes) {
    // Besides the open maps and lists, the parser's stack holds the document and perhaps a scalar.
    size.token(parser.offset, parser.stack.length - 2)
    // The library splits a scalar into its lines, so each line costs as much memory as a token.
    for (let end = lexeme.indexOf('\n', 1); end > 0; end = lexeme.indexOf('\n', end + 1)) size.token(parser.offset, 0)
    if (lexeme === INDENT) parser.offset--
    yield* parser.next(lexeme === INDENT ? ' ' : lexeme)
  }
  yield* parser.end()
}

/** Where the value at `path` is written, or else its nearest ancestor. */
export function offsetIn(root: ParsedNode | null, path: Path): number {
  let node = root
  let offset = node?.range[0] ?? 0
  for (const step of path) {
    if (node?.tag && SHORT_FORMS.get(node.tag) === step) continue
    const pair = isMap(node) ? node.items.find(({ key }) => isScalar(key) && key.value === step) : undefined
    node = pair?.value ?? (isSeq(node) && typeof step === 'number' ? node.items[step] : null) ?? null
    offset = (pair?.key ?? node)?.range[0] ?? offset
  }
  return offset
}
