import { isRecord, own, type Path } from '../../support/data.ts'
import type { Template } from '../../template/document.ts'
import { callOf } from '../../template/functions.ts'
import type { Diagnostic } from '../engine/protocol.ts'

export function isError({ severity }: Pick<Diagnostic, 'severity'>): boolean {
  return severity === 'FATAL' || severity === 'ERROR'
}

/** A diagnostic's place in its template, and the value that each condition must have for that place to be used. */
export interface Site {
  readonly path: Path
  readonly conditions: ReadonlyMap<string, boolean>
  /** Whether the diagnostic is about the result of a function, and not about a literal or a part of a value. */
  readonly isComputed: boolean
}

const SECTIONS: Readonly<Record<string, string>> = {
  Resource: 'Resources',
  Parameter: 'Parameters',
  Output: 'Outputs',
  Mapping: 'Mappings',
  Condition: 'Conditions',
  Rule: 'Rules',
  Metadata: 'Metadata',
}

/**
 * Finds the real path of a diagnostic. The engine's paths often leave out `Fn::If`, and write `{}` for any item of a
 * list.
 */
export function siteOf(diagnostic: Diagnostic, template: Template): Site {
  const conditions = new Map(Object.entries(diagnostic.conditionScenario ?? {}))
  const steps = stepsOf(diagnostic)
  const path: (string | number)[] = []
  let value: unknown = template
  const enter = (step: string | number): void => {
    path.push(step)
    value = (value as Record<string, unknown>)[step]
  }
  for (;;) {
    const call = callOf(value)
    if (call?.name === 'Fn::If' && Array.isArray(call.argument)) {
      const name = String(call.argument[0])
      const branch =
        steps[0] === 'Fn::If' ? Number(steps.splice(0, 2)[1]) : branchOf(call.argument, conditions.get(name))
      if (branch !== 1 && branch !== 2) break
      conditions.set(name, branch === 1)
      enter('Fn::If')
      enter(branch)
      continue
    }
    const step = takeStep(value, steps)
    if (step === undefined) break
    enter(step)
    const isEntry = path.length === 2 && (path[0] === 'Resources' || path[0] === 'Outputs')
    if (isEntry && isRecord(value) && typeof value.Condition === 'string') conditions.set(value.Condition, true)
  }
  return { path, conditions, isComputed: steps.length === 0 && callOf(value) !== undefined }
}

function stepsOf({ entity, propertyPath = '' }: Diagnostic): string[] {
  const section = entity && own(SECTIONS, entity.entityType)
  const isAbsolute = !section || propertyPath.startsWith(`${section}/`)
  const steps = propertyPath.split(isAbsolute ? /[./]/ : '.').filter(Boolean)
  return isAbsolute ? steps : [section, entity.logicalId, ...steps]
}

function branchOf([, whenTrue, whenFalse]: unknown[], holds: boolean | undefined): number | undefined {
  if (holds !== undefined) return holds ? 1 : 2
  const isNothing = (branch: unknown): boolean => callOf(branch)?.argument === 'AWS::NoValue'
  if (isNothing(whenFalse)) return 1
  return isNothing(whenTrue) ? 2 : undefined
}

/** Takes the next key or index off `steps`. A key with dots in it takes several steps. */
function takeStep(value: unknown, steps: string[]): string | number | undefined {
  if (Array.isArray(value)) return Number(steps[0]) in value ? Number(steps.shift()) : undefined
  if (!isRecord(value)) return undefined
  const length = steps.findIndex((_, index) => Object.hasOwn(value, steps.slice(0, index + 1).join('.'))) + 1
  return length > 0 ? steps.splice(0, length).join('.') : undefined
}
