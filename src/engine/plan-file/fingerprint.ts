import { createHash } from 'node:crypto'
import type { StackPlan } from '../../changes/plan.ts'
import { planJson } from '../../changes/plan-json.ts'
import { sorted } from '../../changes/values.ts'
import { redactedCopy } from '../../host/redacted-copy.ts'
import { addressedSettings, matching } from '../../parameters/addresses.ts'
import type { ParameterInput } from '../../parameters/inputs.ts'
import { asksFor } from '../../project/references.ts'
import type { Stack } from '../../providers/stack.ts'
import type { ParameterSetting } from '../../settings/types.ts'
import { isRecord, mapValues, own } from '../../support/data.ts'
import { isSecret, MASK } from '../../template/document.ts'
import { isKnown } from '../../template/evaluate.ts'
import { nodesOf, type TemplateNode } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'
import type { PredictedMember } from '../predict/each-member.ts'
import { resolverNames } from '../values/resolvers.ts'
import { type Fingerprint, PLAN_FILE_VERSION, type PlanFile, type SavedStackPlan } from './format.ts'

/** The bundled resolvers, whose arguments say where a value is kept. Another resolver's arguments may be secret. */
const BUNDLED_RESOLVERS = ['env', 'file', 'ssm', 'parameterStore', 'secretsManager', 'stackOutput'] as const

export function toPlanFile(
  context: Context,
  stacks: readonly { plan: StackPlan; fingerprint: Fingerprint }[],
): PlanFile {
  const { environment, directory } = context.settings
  // A note may quote an error, and the error may name a file.
  const portable = (note: string): string =>
    note.replaceAll(`${directory}/`, '').replace(/(?<=^|[\s'"(])\/[^\s'"]*\//g, '…/')
  const saved = stacks.map(({ plan, fingerprint }): SavedStackPlan => {
    const { notes, incomplete, account, region } = plan
    const shown = planJson({ ...plan, notes: notes.map(portable), incomplete: incomplete && portable(incomplete) })
    const values = mapValues(fingerprint.values, ({ origin, value }) => ({ origin, value }))
    // What is compared later must not be masked because a short secret happens to occur in it.
    return { ...redactedCopy(context.terminal, shown), account, region, fingerprint: { ...fingerprint, values } }
  })
  return { version: PLAN_FILE_VERSION, environment: environment?.name, stacks: saved }
}

export function fingerprintOf({ context, deployment, externalValues }: PredictedMember): Fingerprint {
  const { stackName, stack, tree, inputs, choices, isDeployedTemplate, given } = deployment
  const { terminal } = context
  const settings = addressedSettings(own(context.settings.stacks, stackName), 'parameters')
  const entryOf = ({ address, declaration }: ParameterInput): Fingerprint['values'][string] => {
    const [, setting] = settings.find(([name]) => matching(name, [address]).length > 0) ?? []
    const { value, secret } = choices.get(address) ?? {}
    const origin = originOf(setting)
    if (value === undefined || secret || isSecret(declaration)) return { origin }
    return { origin, value: digest(terminal.redact(value)), unredacted: digest(value) }
  }
  const external = [...externalValues].filter(([, value]) => !terminal.hides(value))
  return {
    templates: isDeployedTemplate ? undefined : digest(documentsOf(tree)),
    options: digest(given),
    values: Object.fromEntries(inputs.map((input) => [input.address, entryOf(input)])),
    external: Object.fromEntries(external.map(([name, value]) => [name, digest(value)])),
    deployed: stack && deployedState(stack),
  }
}

export function deployedState({ id, createdAt, updatedAt = createdAt }: Stack): NonNullable<Fingerprint['deployed']> {
  return { id, changedAt: updatedAt.toISOString() }
}

/** Which entry of the settings gives a value. This is all that is compared of a secret. */
function originOf(setting: ParameterSetting | undefined): string {
  if (!isRecord(setting)) return setting === undefined ? 'not in the settings' : 'the settings'
  const { default: _, ...request } = setting
  const resolver = `the resolver ${resolverNames(setting).sort().join(', ')}`
  return asksFor(setting, ...BUNDLED_RESOLVERS) ? `${resolver} ${digest(request)}` : resolver
}

/** The templates without their secrets: the default of a `NoEcho` parameter, and text that a parent passes to such a parameter. */
function documentsOf(tree: TemplateNode): unknown {
  return nodesOf(tree).map(({ nestPath, template, children }) => {
    const declared = isRecord(template.Parameters) ? template.Parameters : {}
    const Parameters = mapValues(declared, (parameter) =>
      isSecret(parameter) ? { ...parameter, Default: MASK } : parameter,
    )
    const parents = [...children].map(([id, child]) => {
      const resource = own(template.Resources, id)
      const passed = resource?.Properties?.Parameters
      const isHidden = (name: string): boolean => isSecret(own(child.template.Parameters, name) ?? { Type: '' })
      const masked = isRecord(passed)
        ? mapValues(passed, (value, name) => (isHidden(name) && isKnown(value) ? MASK : value))
        : passed
      return [id, { ...resource, Properties: { ...resource?.Properties, Parameters: masked } }]
    })
    return [nestPath, { ...template, Parameters, Resources: { ...template.Resources, ...Object.fromEntries(parents) } }]
  })
}

function digest(value: unknown): string {
  return createHash('sha256')
    .update(JSON.stringify(sorted(value) ?? null))
    .digest('hex')
    .slice(0, 32)
}
