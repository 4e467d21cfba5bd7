import { CST, Lexer } from 'yaml'

type Step = Generator<string, string | null>

/**
 * The private parts of the library's lexer that are overridden. If a release renames them, the lexer is merely strict.
 */
interface LexerInternals {
  buffer: string
  pos: number
  /** The least indentation that the next line needs in order to continue the current value. */
  indentNext: number
  lex(source: string): Generator<string>
  parseFlowCollection(): Step
  parseQuotedScalar(): Step
  parseLineStart(): Step
  pushSpaces(allowTabs: boolean): Generator<string, number>
}

const BLOCK_HEADER: RegExp = / *[|>]/y

/**
 * The library follows YAML 1.2, which demands that every line of a value be indented past its key. CloudFormation reads
 * YAML 1.1, whose parsers ignore indentation inside brackets and quotes, and before the `|` or `>` of a block of text.
 */
class Yaml11Lexer extends (Lexer as unknown as new () => LexerInternals) {
  override parseFlowCollection(): Step {
    return this.#ignoringIndentation(super.parseFlowCollection())
  }

  override parseQuotedScalar(): Step {
    return this.#ignoringIndentation(super.parseQuotedScalar())
  }

  override *parseLineStart(): Step {
    BLOCK_HEADER.lastIndex = this.pos
    if (!BLOCK_HEADER.test(this.buffer)) return yield* super.parseLineStart()
    yield* this.pushSpaces(false)
    return 'doc'
  }

  *#ignoringIndentation(step: Step): Step {
    const { indentNext } = this
    this.indentNext = 0
    const next = yield* step
    this.indentNext = indentNext
    return next
  }
}

/** Asks the parser to count a line as indented one column further. It is no real lexeme, since the text holds no CR. */
export const INDENT = '\r'

/** The lexemes of a text that YAML 1.2 refuses, adjusted to what the parsers of YAML 1.1 accept. */
export function* yaml11Lexemes(text: string): Generator<string> {
  const lexemes = new Yaml11Lexer().lex(text)
  let [offset, depth] = [0, 0]
  for (const lexeme of lexemes) {
    const type = CST.tokenType(lexeme)
    if (type === 'scalar') {
      // The lexeme is only a marker, and the scalar's text follows.
      const source: string = lexemes.next().value ?? ''
      const followsDash = source === '' && depth > 0 && text.startsWith('-,', offset - 1)
      if (!followsDash) yield* [lexeme, source]
      offset += source.length
      continue
    }
    if (type === 'flow-seq-start' || type === 'flow-map-start') depth++
    if (type === 'flow-seq-end' || type === 'flow-map-end') depth--
    // The dash in `!Join [-, [a, b]]` is text. The library takes it for the mark of a list item that is empty.
    if (type === 'seq-item-ind' && depth > 0 && /[,\]}]/.test(text.charAt(offset + 1))) yield CST.SCALAR
    if (type === 'block-scalar-header') yield INDENT
    yield lexeme
    if (type !== 'doc-mode' && type !== 'flow-error-end') offset += lexeme.length
  }
}
