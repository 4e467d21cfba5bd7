import * as z from 'zod/mini'
import { DOUBTS } from '../../changes/may-change.ts'
import type { StackPlanJson } from '../../changes/plan-json.ts'
import { formatPath, isRecord, type Path } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { readText } from '../../support/text.ts'

export const PLAN_FILE_VERSION = 1

interface ValueFingerprint {
  readonly origin: string
  /** A digest of the value, with any secret inside it masked. Absent for a secret, and for a value that is not known yet. */
  readonly value?: string | undefined
  /** Never saved. This digest matches a plan that was made by a run which did not know the secrets. */
  readonly unredacted?: string | undefined
}

/** What a stack's plan was made from. Applying the plan is refused if any of this differs. */
export interface Fingerprint {
  /** A digest of the templates. Absent if the stack keeps its deployed template, or is deleted. */
  readonly templates?: string | undefined
  /** A digest of the tags and the other options that the files and the flags give. */
  readonly options?: string | undefined
  /** By parameter. */
  readonly values: Readonly<Record<string, ValueFingerprint>>
  /** A digest of each import and SSM value that the prediction used. */
  readonly external?: Readonly<Record<string, string>>
  /** Absent if the stack did not exist. */
  readonly deployed?: { readonly id: string; readonly changedAt: string } | undefined
}

export interface SavedStackPlan extends StackPlanJson {
  readonly fingerprint: Fingerprint
}

/** The plan of a project, as `--out` saves it. It holds no secret, no digest of a secret and no absolute path. */
export interface PlanFile {
  readonly version: typeof PLAN_FILE_VERSION
  /** The name that `--env` gave, if any. */
  readonly environment?: string | undefined
  /** In the order of deployment. */
  readonly stacks: readonly SavedStackPlan[]
}

const text = z.optional(z.string())
const value = z.looseObject({
  path: z.string(),
  after: z.optional(z.union([z.string(), z.object({ unknown: z.string() })])),
})

/** The parts that applying a plan relies on. */
const schema: z.ZodMiniType = z.looseObject({
  environment: text,
  stacks: z.array(
    z.looseObject({
      name: z.string(),
      account: text,
      region: z.string(),
      action: z.enum(['create', 'update', 'delete', 'none']),
      changes: z.array(
        z.looseObject({
          nestPath: z.array(z.string()),
          logicalId: z.string(),
          action: z.string(),
          replacement: z.enum(['yes', 'no', 'maybe']),
          losesData: z.boolean(),
          properties: z.array(value),
        }),
      ),
      parameters: z.array(value),
      notes: z.array(z.string()),
      mayChange: z.array(z.object({ resource: z.string(), because: z.enum(Object.keys(DOUBTS)) })),
      fingerprint: z.object({
        templates: text,
        options: text,
        values: z.record(z.string(), z.object({ origin: z.string(), value: text })),
        external: z.optional(z.record(z.string(), z.string())),
        deployed: z.optional(z.object({ id: z.string(), changedAt: z.iso.datetime() })),
      }),
    }),
  ),
})

export async function readPlanFile(file: string): Promise<PlanFile> {
  const content = await readText(file)
  try {
    return checkedPlan(JSON.parse(content), file)
  } catch (error) {
    throw error instanceof SyntaxError ? damaged(file, 'it is not complete JSON') : error
  }
}

/** `origin` names the plan in an error. */
export function checkedPlan(plan: unknown, origin: string): PlanFile {
  const version = isRecord(plan) ? plan.version : undefined
  if (typeof version === 'number' && version > PLAN_FILE_VERSION) {
    const message = `${origin} is a plan of version ${version}, and this sfn reads version ${PLAN_FILE_VERSION}.`
    throw badInput('PLAN_UNREADABLE', message, 'Upgrade sfn, or make the plan again with this sfn.')
  }
  if (version !== PLAN_FILE_VERSION) throw damaged(origin, 'it has no version')
  const [issue] = schema.safeParse(plan).error?.issues ?? []
  if (issue) throw damaged(origin, `${formatPath(issue.path as Path)} is missing or wrong`)
  return plan as PlanFile
}

function damaged(origin: string, why: string): Error {
  return badInput(
    'PLAN_UNREADABLE',
    `${origin} is damaged, or is not a plan: ${why}.`,
    'Make the plan again with `sfn deploy --dry-run --out FILE`.',
  )
}
