import { addressOf } from '../parameters/addresses.ts'
import { currentValue, type ParameterInput } from '../parameters/inputs.ts'
import type { ValueChange } from '../providers/resource-change.ts'
import { own } from '../support/data.ts'
import { isSecret, MASK, NESTED_STACK } from '../template/document.ts'
import { SERVERLESS } from '../template/serverless/expand.ts'
import { nodeAt } from '../template/tree.ts'
import { compareAccess, firewallRulesOf, permissionsOf } from './access.ts'
import { type Changes, nameOf } from './change.ts'
import { compareOutputs, compareResources, pairsOf, type StackPair } from './compare.ts'
import { type Deployed, evaluateDeployed, pseudoParameters } from './deployed.ts'
import { EvaluatedStack } from './evaluated.ts'
import { type MayChange, mayChange, unseenValues } from './may-change.ts'
import type { PredictionInput, ProposedValue } from './prediction-input.ts'
import { withTextRestored } from './restored.ts'
import { differences, holdsSecret, PARAMETER_STORE, secret, unknownSecret, unknownValue } from './values.ts'

const DAMAGED = 'The service shows ? for each character outside ASCII, so such characters are taken to be the same.'

export interface Prediction {
  readonly changes: Changes
  readonly pairs: readonly StackPair[]
  readonly mayChange: readonly MayChange[]
  /** Set when the templates alone cannot tell what will change. The text says why, as a sentence. */
  readonly incomplete?: string | undefined
}

/** What a deployment would change, worked out from the templates alone. Without a deployed stack, the stack is new. */
export function predict(deployed: Partial<Deployed>, proposed: PredictionInput): Prediction {
  const asRead = compare(deployed, proposed)
  const restored = withTextRestored(deployed, proposed)
  if (!restored) return asRead
  const { changes, incomplete, ...rest } = compare(...restored)
  const losses = (all: Changes): number => all.changes.filter(({ losesData }) => losesData).length
  const mayHideLoss = losses(asRead.changes) > losses(changes)
  return {
    changes: { ...changes, notes: [...changes.notes, DAMAGED] },
    ...rest,
    incomplete: incomplete ?? (mayHideLoss ? DAMAGED : undefined),
  }
}

function compare(deployed: Partial<Deployed>, proposed: PredictionInput): Prediction {
  const { stackName, region, tree, values, tags, holdsData, external } = proposed
  const stack = deployed.stack
  const secrets = values.filter((value) => value.isSecret).flatMap(({ input }) => [input.key, input.address])
  // A parameter that becomes a secret has its old value hidden too, though the service still shows that value.
  const isSecretNow = (nestPath: readonly string[], name: string): boolean => {
    const declaration = own(nodeAt(tree, nestPath)?.template.Parameters, name)
    return secrets.includes(addressOf(nestPath, name)) || (declaration !== undefined && isSecret(declaration))
  }
  const before =
    stack &&
    deployed.templates &&
    evaluateDeployed({ stack, templates: deployed.templates }, region, {
      hides: isSecretNow,
      lookUp: (name, argument) => external?.current(name, argument),
      // An SSM parameter is resolved on both sides or on neither, so that a key never differs from its own value.
      stored: (key, last) => (external?.future(PARAMETER_STORE, key) === undefined ? undefined : last.value),
    })

  const isHidden = ({ key }: ParameterInput): boolean => own(stack?.parameters, key) === MASK
  const expressionOf = ({ input, value, isSecret: isMarked, isTakenAsNew, unknown }: ProposedValue): unknown => {
    if (unknown !== undefined) return unknownValue(unknown)
    if (value === undefined || (isHidden(input) && !isTakenAsNew)) return unknownSecret(input.key)
    return isMarked || isSecret(input.declaration) ? secret(value) : value
  }
  const nameIn = ({ node, key, address }: ParameterInput): string => (node.nestPath.length === 0 ? key : address)
  const given = new Map(values.map((value) => [nameIn(value.input), expressionOf(value)]))
  const after = new EvaluatedStack(
    tree,
    {
      pseudo: pseudoParameters(region, stackName, stack?.id),
      given: (nestPath: readonly string[], name: string): unknown => given.get(addressOf(nestPath, name)),
      lookUp: (name, argument) => external?.future(name, argument),
      stored: (key, last) =>
        last.key === key && last.value === undefined ? undefined : external?.future(PARAMETER_STORE, key),
    },
    { nestPath: [], deployed: stack, previous: before },
  )

  const pairs = pairsOf({ deployed: stack, before, after })
  const parameterChange = (value: ProposedValue): ValueChange[] => {
    const { input } = value
    const old = pairs.find((pair) => pair.after.nestPath.join() === input.node.nestPath.join())?.before
    if (before && !old) return []
    const current = stack && currentValue(input, stack)
    const visible = current === 'hidden' ? unknownSecret(input.key) : current?.value
    const wasSecret = holdsSecret(old?.parameter(input.node.nestPath.length === 0 ? input.key : input.name))
    const was = visible !== undefined && (wasSecret || holdsSecret(expressionOf(value))) ? secret(visible) : visible
    return differences(was, expressionOf(value), [input.address])
  }
  const uncompared = values.filter(
    ({ input, value, isSent, unknown, isTakenAsNew }) =>
      isHidden(input) && (value !== undefined || (isSent && !unknown)) && !isTakenAsNew,
  )

  const changes = compareResources(pairs, holdsData)
  const changed = new Set(changes.map(nameOf))
  const limits = pairs.flatMap((pair) => limitsOfPrediction(pair.after, stackName))
  const doubts = mayChange(pairs, changes, uncompared.length > 0)
  const all: Changes = {
    changes,
    parameters: values.flatMap(parameterChange),
    outputs: compareOutputs(pairs, changes),
    tags: tags ? differences({ ...stack?.tags }, { ...tags }) : [],
    iam: compareAccess(before, after, permissionsOf, changed),
    securityGroups: compareAccess(before, after, firewallRulesOf, changed),
    notes: [
      ...uncompared.map(
        ({ input }) => `The deployed value of ${input.address} is hidden, so it is taken to be the same.`,
      ),
      ...limits,
      ...pairs.flatMap(({ after }) => serverlessNotes(after, stackName)),
      ...unseenValues(doubts),
    ],
  }
  return { changes: all, pairs, mayChange: doubts, incomplete: limits[0] }
}

function serverlessNotes({ nestPath, macros, serverless }: EvaluatedStack, stackName: string): string[] {
  if (!macros.includes(SERVERLESS)) return []
  const missing = [
    ...serverless.unmodelled,
    'the OpenAPI that SAM writes',
    'the hash at the end of a generated logical ID',
  ]
  return [`sfn predicts what SAM makes of ${[stackName, ...nestPath].join('/')}. Not modelled: ${missing.join(', ')}.`]
}

function limitsOfPrediction(stack: EvaluatedStack, stackName: string): string[] {
  const path = [stackName, ...stack.nestPath].join('/')
  const closed = [...stack.resources].filter(([id, { Type }]) => Type === NESTED_STACK && !stack.nested(id))
  return [
    ...stack.macros
      .filter((macro) => macro !== SERVERLESS)
      .map((macro) => `${path} is compared as written, before the macro ${macro} runs.`),
    ...stack.serverless.unknown.map(
      (id) => `${path}/${id} is compared as written, since sfn does not know what SAM makes of its type.`,
    ),
    ...stack.undecided.map(
      (name) => `The condition ${name} of ${path} cannot be decided here, so it is taken to stay as it is.`,
    ),
    ...closed.map(([id]) => `The new template of ${path}/${id} is not in the project, so its content is not compared.`),
  ]
}
