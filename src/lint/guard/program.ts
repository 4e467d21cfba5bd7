import type { SfnError } from '../../support/errors.ts'
import { uniqueBy } from '../checker.ts'
import type { Diagnostic } from '../engine/protocol.ts'
import { ruleFileError } from '../lines.ts'
import { hasLooseClauses, type RuleBlock, ruleBlocksOf, skeletonOf, without } from './outline.ts'
import type { Failure, Verdict } from './verdict.ts'

const DEFAULT_RULE = 'default'
const ALWAYS_FAILS = 'this is_string'

export function programsOf(sources: readonly { readonly file: string; readonly text: string }[]): Program[] {
  const names = sources.flatMap(({ text }) => ruleBlocksOf(text).map(({ name }) => name))
  const shared = new Set(names.filter((name, index) => names.indexOf(name) !== index))
  return sources.map(({ file, text }, index) => new Program(file, text, `sfn_${index}`, shared))
}

/**
 * A Guard file, extended so that the engine's report gives each rule's status. The engine reports failures only, so
 * each rule gets a probe rule that fails exactly when the rule passes. If neither the rule nor its probe fails, the
 * rule was skipped. The engine also merges the failures of rules that share a name, so those rules, and the nameless
 * default rule, are evaluated through a copy with a unique name.
 */
export class Program {
  readonly file: string
  /** The file's name in the engine's reports. */
  readonly name: string
  readonly rules: readonly string[]
  readonly content: string
  readonly #text: string
  readonly #blocks: readonly RuleBlock[]
  /** The name under which the engine reports on each rule. */
  readonly #aliases: readonly { readonly rule: string; readonly id: string }[]

  constructor(file: string, written: string, prefix: string, sharedNames: ReadonlySet<string>) {
    const text = written.replace(/\r\n?/g, '\n')
    const blocks = ruleBlocksOf(text)
    const rules = [
      ...(hasLooseClauses(text, blocks) ? [{ rule: DEFAULT_RULE, copy: ` {\n${without(text, blocks)}\n}` }] : []),
      ...blocks
        .filter(({ takesParameters }) => !takesParameters)
        .map(({ name, afterName, end }) => ({ rule: name, copy: sharedNames.has(name) && text.slice(afterName, end) })),
    ].map(({ rule, copy }, index) => ({ rule, copy, id: copy ? `${prefix}_${index}` : rule }))
    const copies = rules.flatMap(({ id, copy }) => (copy ? [`rule ${id}${copy}`] : []))
    const probes = rules.map(({ id }) => `rule ${probeOf(id)} when ${id} { ${ALWAYS_FAILS} }`)
    this.file = file
    this.name = `${prefix}.guard`
    this.rules = [...new Set(rules.map(({ rule }) => rule))]
    this.content = [text, ...copies, ...probes].join('\n')
    this.#text = text
    this.#blocks = blocks
    this.#aliases = rules
  }

  verdicts(diagnostics: readonly Diagnostic[], pathOf: (diagnostic: Diagnostic) => Failure['path']): Verdict[] {
    return this.rules.map((rule): Verdict => {
      const ids = this.#aliases.filter((alias) => alias.rule === rule).map(({ id }) => id)
      const failed = diagnostics.filter(({ ruleId }) => ids.includes(ruleId))
      const failures = failed.map((found) => ({ path: pathOf(found), message: reworded(found.message) }))
      if (failures.length > 0) return { rule, status: 'FAIL', failures: uniqueBy(failures, (failure) => failure) }
      const hasPassed = diagnostics.some(({ ruleId }) => ids.some((id) => ruleId === probeOf(id)))
      return { rule, status: hasPassed ? 'PASS' : 'SKIP', failures }
    })
  }

  /**
   * For each rule, a file with only what that rule needs, smallest first. The first file that fails names the faulty
   * rule.
   */
  isolated(): { rule: string; content: string }[] {
    const skeleton = skeletonOf(this.#text)
    const neededBy = (text: string): Set<RuleBlock> => {
      const namedIn = (code: string): RuleBlock[] => {
        const words = new Set(code.match(/\w+/g))
        return this.#blocks.filter(({ name }) => words.has(name))
      }
      const needed = new Set(namedIn(text))
      for (const { start, end } of needed) for (const block of namedIn(skeleton.slice(start, end))) needed.add(block)
      return needed
    }
    const loose = without(skeleton, this.#blocks)
    const parts = this.rules.map((rule) => {
      const needed = neededBy(`${loose} ${rule}`)
      const unneeded = this.#blocks.filter((block) => !needed.has(block))
      return { rule, content: without(this.#text, unneeded) }
    })
    return parts.sort((a, b) => a.content.length - b.content.length)
  }

  syntaxError(reason: string): SfnError {
    const [, line = '1', column = '1', expected = ''] =
      /at line (\d+) at column (\d+), when handling (.*?), fragment/s.exec(reason) ?? []
    const lastLine = this.#text.trimEnd().split('\n').length
    const place = Number(line) > lastLine ? { line: lastLine } : { line: Number(line), column: Number(column) }
    return ruleFileError({ file: this.file, ...place }, `this is not valid Guard${expected && `: ${expected}`}.`)
  }
}

function probeOf(id: string): string {
  return `sfn_passed_${id}`
}

function reworded(message: string): string {
  return message
    .replace(/Rule\((\w+)@Location\[.*?\]\)/g, 'rule $1')
    .replace(/\s*\n\s*/g, ' ')
    .trim()
}
