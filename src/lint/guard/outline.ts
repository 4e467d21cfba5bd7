export interface RuleBlock {
  readonly name: string
  /** Offsets of the keyword `rule`, of what follows the name, and of the block's end. */
  readonly start: number
  readonly afterName: number
  readonly end: number
  /** A rule with parameters runs only when another rule calls it, and has no status of its own. */
  readonly takesParameters: boolean
}

const COMMENT = /#.*/
const MESSAGE = /<<[\s\S]*?>>/
const QUOTED = /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'/
const PATTERN = /\/(?:\\.|[^/\\\n])*\//
const RANGE = /\br[[(][^\])\n]*,[^\])\n]*[\])]/
const OPAQUE: RegExp = new RegExp([COMMENT, MESSAGE, QUOTED, PATTERN, RANGE].map(({ source }) => source).join('|'), 'g')

/**
 * Blanks the comments of Guard text, and masks with `_` each literal that may hold a bracket. Offsets stay the same.
 */
export function skeletonOf(text: string): string {
  return text.replace(OPAQUE, (piece) => piece.replace(/[^\n]/g, /^[#<]/.test(piece) ? ' ' : '_'))
}

/** Finds the named rules of a Guard file. Their content is left for the engine to parse. */
export function ruleBlocksOf(text: string): RuleBlock[] {
  const skeleton = skeletonOf(text)
  const blocks: RuleBlock[] = []
  let open: Omit<RuleBlock, 'end'> | undefined
  let depth = 0
  let isInBody = false
  const tokens = /(?<![\w.%])rule\s+(?!(?:exists|empty|is_\w+|in|not)\s*\n)([A-Za-z]\w*)(?=(\s*\()?)|[{}[\]]/g
  for (const { 0: token, 1: name, 2: parameters, index } of skeleton.matchAll(tokens)) {
    if (name !== undefined) {
      if (depth > 0 || open) continue
      open = { name, start: index, afterName: index + token.length, takesParameters: parameters !== undefined }
    } else if (token === '{' || token === '[') {
      // After an operator, a brace in the rule's `when` opens a map and not the body.
      if (depth++ === 0 && open)
        isInBody = token === '{' && !/(?:[=<>]|\sin)\s*$/i.test(skeleton.slice(open.afterName, index))
    } else if (--depth === 0 && token === '}' && open && isInBody) {
      blocks.push({ ...open, end: index + 1 })
      open = undefined
    }
  }
  return blocks
}

/** `text` without the blocks given. */
export function without(text: string, blocks: readonly RuleBlock[]): string {
  return blocks.reduceRight((rest, { start, end }) => `${rest.slice(0, start)}\n${rest.slice(end)}`, text)
}

/** Whether the file has clauses outside any rule, which together make its default rule. */
export function hasLooseClauses(text: string, blocks: readonly RuleBlock[]): boolean {
  let rest = without(skeletonOf(text), blocks)
  for (let earlier = ''; rest !== earlier; ) {
    earlier = rest
    rest = rest.replace(/\[[^[\]{}()]*\]|\{[^[\]{}()]*\}|\([^[\]{}()]*\)/g, '_')
  }
  // A variable's value may start on the next line, and its query may go on in lines that start with a dot.
  return rest.replace(/\blet\s+\w+\s*:?=\s*.*(?:\n\s*[._].*)*/g, '').trim() !== ''
}
