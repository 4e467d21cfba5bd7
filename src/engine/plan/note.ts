import { createHash } from 'node:crypto'
import { sorted } from '../../changes/values.ts'
import { isRecord } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { nodesOf, type TemplateNode } from '../../template/tree.ts'

const PREFIX = 'Made by sfn plan. '
const VERSION = 1

/** How a plan was made. The change set's description keeps this, since `realize` may run on another machine. */
export interface PlanNote {
  /** A name, or a path from the project's folder. Absent when the deployed template was kept. */
  readonly template?: string | undefined
  readonly compileParameters?: readonly string[] | undefined
  /** Digests of the tree: as it is written, after the `template` hooks, and after the `before` hooks. */
  readonly written?: string | undefined
  readonly prepared?: string | undefined
  readonly sent?: string | undefined
  /** The parameters to hide although they are not `NoEcho`. */
  readonly secrets?: readonly string[] | 'all' | undefined
  readonly rollback?: boolean | undefined
  /** What the flag asked for, since a change set cannot carry termination protection. */
  readonly terminationProtection?: boolean | undefined
}

/** A digest of the documents, so layout, key order and the machine make no difference. */
export function digestOf(tree: TemplateNode): string {
  // A nested template in S3 is read after the `template` hooks, and counts by the URL that its parent gives.
  const own = nodesOf(tree).filter((node) => node === tree || !node.storedAt)
  const documents = Object.fromEntries(own.map(({ nestPath, template }) => [nestPath.join('/'), template]))
  return createHash('sha256')
    .update(JSON.stringify(sorted(documents)))
    .digest('hex')
    .slice(0, 16)
}

/** A note that is too long first calls every value secret, and then leaves out the compile parameters. */
export function writeNote(note: PlanNote, longest: number): string {
  const terse: PlanNote = { ...note, secrets: note.secrets?.length ? 'all' : [] }
  const versions = [note, terse, { ...terse, compileParameters: undefined }]
  const written = versions.map((fields) => `${PREFIX}${JSON.stringify({ version: VERSION, ...fields })}`)
  return written.find((text) => Buffer.byteLength(text) <= longest) ?? (written.at(-1) as string)
}

/** A plan that another tool made has an empty note. */
export function readNote(text: string): PlanNote {
  if (!text.startsWith(PREFIX)) return {}
  const note = parsed(text.slice(PREFIX.length))
  if (isRecord(note) && note.version === VERSION && isWellFormed(note)) return note
  const message = 'The description of this plan is from a newer sfn, or is damaged.'
  throw badInput('PLAN_UNREADABLE', message, 'Upgrade sfn, or make the plan again.')
}

function parsed(json: string): unknown {
  try {
    return JSON.parse(json)
  } catch {
    return undefined
  }
}

function isWellFormed({ template = '', compileParameters = [], secrets = [] }: Record<string, unknown>): boolean {
  const isTexts = (list: unknown): boolean => Array.isArray(list) && list.every((item) => typeof item === 'string')
  return typeof template === 'string' && isTexts(compileParameters) && (secrets === 'all' || isTexts(secrets))
}
