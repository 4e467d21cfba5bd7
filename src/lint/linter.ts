import { formatPath } from '../support/data.ts'
import { messageOf, SfnError } from '../support/errors.ts'
import { isSecret, parametersOf } from '../template/document.ts'
import type { TemplateNode } from '../template/tree.ts'
import { Redactor } from '../ui/redactor.ts'
import { type Checker, fault, type Subject, type UnplacedFinding, uniqueBy } from './checker.ts'
import type { Finding } from './contract.ts'
import { displayPath } from './files.ts'
import { evaluationFailure } from './guard/on-engine.ts'
import type { Rules } from './load.ts'
import { type LintTarget, subjectsOf } from './subjects.ts'
import type { Suppressor } from './suppress.ts'

export interface LinterOptions {
  readonly cwd: string
  readonly isSuppressed: Suppressor
  /** Hides the secrets that the run knows of. */
  readonly redact: (text: string) => string
}

export interface LintResult {
  readonly findings: readonly Finding[]
  readonly suppressed: readonly Finding[]
}

/** Applies loaded rules to any number of template trees, concurrently if need be, with one engine. */
export class Linter {
  readonly #rules: Rules
  readonly #options: LinterOptions
  /**
   * `NoEcho` defaults are hidden in findings only. A default is often a common word, which other output must still
   * show.
   */
  readonly #defaults = new Redactor()

  constructor(rules: Rules, options: LinterOptions) {
    this.#rules = rules
    this.#options = options
  }

  async lint(target: LintTarget): Promise<LintResult> {
    const subjects = subjectsOf(target, (value) => this.#options.redact(value) !== value)
    for (const [, declaration] of subjects.flatMap(({ node }) => parametersOf(node.template))) {
      if (isSecret(declaration) && declaration.Default !== undefined) this.#defaults.add(String(declaration.Default))
    }
    const checks = subjects.flatMap((subject) => this.#rules.checkers.map((checker) => this.#check(checker, subject)))
    return merged(await Promise.all(checks))
  }

  redact(text: string): string {
    return this.#defaults.text(this.#options.redact(text))
  }

  close(): Promise<void> {
    return this.#rules.engine.stop()
  }

  async #check(checker: Checker, subject: Subject): Promise<LintResult> {
    const { name, suppressible = true } = checker
    const { node } = subject
    const remarks = await findingsOf(checker, subject)
    const isHidden = (remark: UnplacedFinding): boolean =>
      suppressible && !remark.isFault && this.#options.isSuppressed(name, remark, node)
    const placed = (wanted: boolean): Finding[] =>
      remarks.filter((remark) => isHidden(remark) === wanted).map((remark) => this.#place(name, remark, node))
    return { findings: placed(false), suppressed: placed(true) }
  }

  #place(ruleSet: string, { rule, severity, message, path }: UnplacedFinding, node: TemplateNode): Finding {
    const { file, line, column = 1 } = node.locate(path)
    const place = { file: displayPath(file, this.#options.cwd), line: line ?? 1, column }
    // A loader's output has no lines in the file, so only the path can lead the reader to the fault.
    const text = node.source && line === undefined && path.length > 0 ? `${formatPath(path)}: ${message}` : message
    return { ...place, ruleSet, rule, severity, message: this.redact(text), path }
  }
}

async function findingsOf(checker: Checker, subject: Subject): Promise<UnplacedFinding[]> {
  try {
    return await checker.check(subject)
  } catch (thrown) {
    // An invalid rule ends the run. Any other error concerns this template, and the other templates are still checked.
    if (thrown instanceof SfnError) throw thrown
    const reason = evaluationFailure(thrown) ? 'the engine stops at a Guard rule that goes wrong.' : messageOf(thrown)
    return [fault('unchecked', `This template could not be checked: ${reason}`)]
  }
}

/**
 * Joins results in the order of the files. A template that is nested twice, or also named by itself, is reported once.
 */
export function merged(results: readonly LintResult[]): LintResult {
  const tidy = (findings: readonly Finding[]): Finding[] =>
    uniqueBy(findings, (finding) => finding).sort(
      (a, b) => Number(a.file > b.file) - Number(a.file < b.file) || a.line - b.line || a.column - b.column,
    )
  return {
    findings: tidy(results.flatMap(({ findings }) => findings)),
    suppressed: tidy(results.flatMap(({ suppressed }) => suppressed)),
  }
}
