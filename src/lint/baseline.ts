import { createHash } from 'node:crypto'
import { relative, resolve, sep } from 'node:path'
import { formatPath, isRecord } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { isFile, writeAtomically } from '../support/files.ts'
import { readText } from '../support/text.ts'
import { parseDocument } from '../template/read.ts'
import type { Finding } from './contract.ts'
import type { LintResult } from './linter.ts'

const VERSION = 1

/** The folder that the files of findings are relative to, and the project's, which those of a baseline are. */
export interface Folders {
  readonly cwd: string
  readonly project: string
}

/** Only the fingerprint is compared. The other keys are for whoever reviews the file. */
interface Entry {
  readonly fingerprint: string
  readonly file: string
  readonly rule: string
  readonly path: string
}

function inProject(file: string, { cwd, project }: Folders): string {
  return relative(project, resolve(cwd, file)).replaceAll(sep, '/')
}

/**
 * Identifies each finding by what stays when lines and list items move: the file, the rule, the keys that lead to the
 * value, and the message. Findings that agree in all of those are numbered, so that one more of them is new.
 */
export function fingerprintsOf(findings: readonly Finding[], folders: Folders): Map<Finding, string> {
  const counts = new Map<string, number>()
  const fingerprintOf = ({ file, ruleSet, rule, path, message }: Finding): string => {
    const keys = path.filter((step) => typeof step === 'string')
    const identity = [
      inProject(file, folders),
      ruleSet,
      rule,
      keys,
      message.replace(/(?<=[A-Za-z])(?:\.\d+\b|\[\d+\])/g, ''),
    ]
    const hash = createHash('sha256').update(JSON.stringify(identity)).digest('hex').slice(0, 32)
    counts.set(hash, (counts.get(hash) ?? 0) + 1)
    return `${hash}:${counts.get(hash)}`
  }
  return new Map(findings.map((finding) => [finding, fingerprintOf(finding)]))
}

/** The findings that a team has accepted for now. */
export class Baseline {
  readonly #file: string
  readonly #folders: Folders
  #entries: readonly Entry[]

  private constructor(file: string, folders: Folders, entries: readonly Entry[]) {
    this.#file = file
    this.#folders = folders
    this.#entries = entries
  }

  static async open(file: string, folders: Folders, mayBeMissing = false): Promise<Baseline> {
    if (!isFile(file)) {
      if (mayBeMissing) return new Baseline(file, folders, [])
      throw badInput(
        'FILE_NOT_FOUND',
        `The baseline ${file} does not exist.`,
        'Write it with `sfn lint --update-baseline`.',
      )
    }
    const { value } = parseDocument(await readText(file), file, 'settings')
    if (isRecord(value) && typeof value.version === 'number' && value.version > VERSION) {
      throw badInput('DATA_INVALID', `The baseline ${file} has version ${value.version}.`, 'Upgrade sfn.')
    }
    const entries = isRecord(value) && value.version === VERSION ? value.findings : undefined
    const isEntry = (entry: unknown): entry is Entry =>
      isRecord(entry) && ['fingerprint', 'file', 'rule', 'path'].every((key) => typeof entry[key] === 'string')
    if (Array.isArray(entries) && entries.every(isEntry)) return new Baseline(file, folders, entries)
    throw badInput('DATA_INVALID', `${file} is not a baseline of sfn lint.`, 'Name another file, or delete this one.')
  }

  /** Splits the findings into those that are new and those that the baseline holds. */
  sift({ findings, enforced }: LintResult): { findings: Finding[]; baselined: Finding[] } {
    const known = new Set(this.#entries.map(({ fingerprint }) => fingerprint))
    const fingerprints = fingerprintsOf(findings, this.#folders)
    const isKnown = (finding: Finding): boolean => !enforced.has(finding) && known.has(fingerprints.get(finding) ?? '')
    return { findings: findings.filter((finding) => !isKnown(finding)), baselined: findings.filter(isKnown) }
  }

  /** Replaces the entries of the `checked` files. Those of other files stay for as long as the files exist. */
  async update({ findings, enforced }: LintResult, checked: readonly string[]): Promise<void> {
    const replaced = new Set(checked.map((file) => inProject(file, this.#folders)))
    const fresh = [...fingerprintsOf(findings, this.#folders)]
      .filter(([finding]) => !enforced.has(finding))
      .map(([{ file, ruleSet, rule, path }, fingerprint]): Entry => {
        return { file: inProject(file, this.#folders), path: formatPath(path), rule: `${ruleSet}/${rule}`, fingerprint }
      })
    const kept = this.#entries.filter(({ file }) => !replaced.has(file) && isFile(resolve(this.#folders.project, file)))
    const order = ({ file, path, rule, fingerprint }: Entry): string => [file, path, rule, fingerprint].join('\n')
    this.#entries = [...kept, ...fresh].sort((a, b) => (order(a) < order(b) ? -1 : 1))
    await writeAtomically(this.#file, `${JSON.stringify({ version: VERSION, findings: this.#entries }, null, 2)}\n`)
  }
}
