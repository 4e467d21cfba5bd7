import type { LintSettings, Severity } from '../settings/lint-types.ts'
import { formatPath } from '../support/data.ts'
import { messageOf, SfnError } from '../support/errors.ts'
import { isSecret, parametersOf } from '../template/document.ts'
import type { TemplateNode } from '../template/tree.ts'
import { Redactor } from '../ui/redactor.ts'
import { AWS } from './aws/rule-set.ts'
import { type ListedRule, rulesOf } from './catalogue.ts'
import { cfnLintIdsOf } from './cfn-lint-ids.ts'
import { type Checker, fault, type Subject, type UnplacedFinding, uniqueBy } from './checker.ts'
import type { Finding } from './contract.ts'
import { displayPath } from './files.ts'
import { evaluationFailure } from './guard/on-engine.ts'
import type { Rules } from './load.ts'
import { type LintTarget, subjectsOf } from './subjects.ts'
import { isNameOf, type Suppressor } from './suppress.ts'

export interface LinterOptions {
  readonly cwd: string
  readonly isSuppressed: Suppressor
  readonly severity?: LintSettings['severity']
  /** Hides the secrets that the run knows of. */
  readonly redact: (text: string) => string
}

export interface LintResult {
  readonly findings: readonly Finding[]
  readonly suppressed: readonly Finding[]
  /** The findings that nothing may hide: those of an enforced set, and those which say that a check went wrong. */
  readonly enforced: ReadonlySet<Finding>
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

  /** The rules that are applied, with the severities that the settings give them. */
  async rules(): Promise<ListedRule[]> {
    return (await rulesOf(this.#rules.checkers)).map((listed) => {
      return {
        ...listed,
        severity: this.#severityFor(listed.ruleSet, listed.rule, listed.cfnLintIds) ?? listed.severity,
      }
    })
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
    const result = { findings: [] as Finding[], suppressed: [] as Finding[], enforced: new Set<Finding>() }
    for (const remark of remarks) {
      const isEnforced = !suppressible || remark.isFault
      const chosen = this.#severityFor(name, remark.rule, name === AWS ? cfnLintIdsOf(remark, node.template) : [])
      // A check that went wrong can be made graver, but never milder.
      const severity = chosen && (!remark.isFault || chosen === 'error') ? chosen : remark.severity
      const finding = this.#place(name, { ...remark, severity }, node)
      result[!isEnforced && this.#options.isSuppressed(name, remark, node) ? 'suppressed' : 'findings'].push(finding)
      if (isEnforced) result.enforced.add(finding)
    }
    return result
  }

  /** The last entry that names the rule wins. */
  #severityFor(ruleSet: string, rule: string, aliases: readonly string[]): Severity | undefined {
    return Object.entries(this.#options.severity ?? {}).findLast(([name]) =>
      isNameOf(name, ruleSet, rule, aliases),
    )?.[1]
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
    enforced: new Set(results.flatMap(({ enforced }) => [...enforced])),
  }
}
