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
import { nodesOf, type TemplateNode } from '../../template/tree.ts'
import type { Context } from '../context/context.ts'
import { secretAddresses } from '../predict/stack.ts'
import type { Deployment } from '../values/choose.ts'
import { resolverNames } from '../values/resolvers.ts'
import { type Fingerprint, PLAN_FILE_VERSION, type PlanFile } from './format.ts'

/** The bundled resolvers, whose arguments say where a value is kept. Another resolver's arguments may be secret. */
const BUNDLED_RESOLVERS = ['env', 'file', 'ssm', 'parameterStore', 'secretsManager', 'stackOutput'] as const

export function toPlanFile(
  context: Context,
  stacks: readonly { plan: StackPlan; fingerprint: Fingerprint }[],
): PlanFile {
  const { environment, directory } = context.settings
  // A note may quote an error, and the error may name a file.
  const portable = (note: string): string =>
    note.replaceAll(`${directory}/`, '').replace(/(?<=^|\s)\/\S*\/(?=\S+\.\w+)/g, '…/')
  return redactedCopy(context.terminal, {
    version: PLAN_FILE_VERSION,
    environment: environment?.name,
    stacks: stacks.map(({ plan, fingerprint }) => ({
      ...planJson({
        ...plan,
        notes: plan.notes.map(portable),
        incomplete: plan.incomplete && portable(plan.incomplete),
      }),
      fingerprint,
    })),
  })
}

export function fingerprintOf(context: Context, deployment: Deployment): Fingerprint {
  const { stackName, stack, tree, inputs, choices, isDeployedTemplate, given } = deployment
  const settings = addressedSettings(own(context.settings.stacks, stackName), 'parameters')
  const secrets = secretAddresses(context, deployment)
  const entryOf = ({ address, declaration }: ParameterInput): Fingerprint['values'][string] => {
    const [, setting] = settings.find(([name]) => matching(name, [address]).length > 0) ?? []
    const isHidden = isSecret(declaration) || secrets.includes(address)
    return { origin: originOf(context, setting), value: isHidden ? undefined : choices.get(address)?.value }
  }
  return {
    templates: isDeployedTemplate ? undefined : digest(context, documentsOf(tree)),
    options: digest(context, given),
    values: Object.fromEntries(inputs.map((input) => [input.address, entryOf(input)])),
    deployed: stack && deployedState(stack),
  }
}

export function deployedState({ id, createdAt, updatedAt = createdAt }: Stack): NonNullable<Fingerprint['deployed']> {
  return { id, changedAt: updatedAt.toISOString() }
}

/** Which entry of the settings gives a value. This is all that is compared of a secret. */
function originOf(context: Context, setting: ParameterSetting | undefined): string {
  if (!isRecord(setting)) return setting === undefined ? 'not in the settings' : 'the settings'
  const { default: _, ...request } = setting
  const resolver = `the resolver ${resolverNames(setting).sort().join(', ')}`
  return asksFor(setting, ...BUNDLED_RESOLVERS) ? `${resolver} ${digest(context, request)}` : resolver
}

/** The default of a `NoEcho` parameter is a secret. */
function documentsOf(tree: TemplateNode): unknown {
  return nodesOf(tree).map(({ nestPath, template }) => {
    const declared = isRecord(template.Parameters) ? template.Parameters : {}
    const Parameters = mapValues(declared, (parameter) =>
      isSecret(parameter) ? { ...parameter, Default: MASK } : parameter,
    )
    return [nestPath, { ...template, Parameters }]
  })
}

function digest({ terminal }: Context, value: unknown): string {
  return createHash('sha256')
    .update(terminal.redact(JSON.stringify(sorted(value) ?? null)))
    .digest('hex')
    .slice(0, 32)
}
