import type * as Sdk from '@aws-sdk/client-cloudformation'
import { isRecord, own } from '../../support/data.ts'
import { referencesIn } from '../../template/references.ts'
import { factsOf } from '../../template/resource-facts.ts'
import { changedProperties, changeOf, differs, nestedRequest } from './changes.ts'
import type { CallContext } from './context.ts'
import { newStack } from './deployment.ts'
import { DesiredStack, type Route } from './desired-stack.ts'
import { CHANGE_SET_VALIDATION_FAILED, validateProperties } from './early-validation.ts'
import { generatedName, identityOf, newChangeSetId, newIdentity } from './identities.ts'
import type { ChangeSetRecord, Request, ResourceRecord, StackRecord, ValidationError } from './state.ts'

export type NestedPreview = Pick<ChangeSetRecord, 'id' | 'request' | 'changes'>

const KNOWN_AFTER_APPLY = '{{changeSet:KNOWN_AFTER_APPLY}}'

/** Computes a change set by applying the request to a copy of the region's state. */
export class Preview {
  readonly nested: NestedPreview[] = []
  readonly validationErrors: ValidationError[] = []
  readonly #context: CallContext
  /** IDs generated for the preview, in lower case. A value that contains such an ID is not known until execution. */
  readonly #generatedIds: string[] = []

  constructor(context: CallContext) {
    this.#context = { ...context, state: structuredClone(context.state) }
  }

  changesOf(stackId: string, request: Request, route: Route): Sdk.ResourceChange[] {
    const stack = this.#context.state.stacks.find(({ id }) => id === stackId) as StackRecord
    const desired = new DesiredStack(this.#context, stack, request, route)
    this.validationErrors.push(...validateProperties(desired.resources))
    const failure = desired.capabilityFailure() ?? (this.validationErrors.length > 0 && CHANGE_SET_VALIDATION_FAILED)
    if (failure) throw new Error(failure)
    const replaced = new Set<string>()
    const isCause = (name: string): boolean =>
      replaced.has(name) || own(stack.revision.parameters, name) !== own(desired.revision.parameters, name)

    const changes = desired.waves.flat().flatMap((id): Sdk.ResourceChange[] => {
      const [before, after] = [own(stack.resources, id), desired.resource(id)]
      const change = changeOf(before, after)
      stack.resources[id] = after
      if (change !== 'create') Object.assign(after, identityOf(before))
      const ChangeSetId = this.#previewNested(stack, id, after, desired.revision)
      if (!after.physicalId || change === 'replace') this.#assignIdentity(stack, id, after)
      if (change === 'replace') replaced.add(id)
      const common = { LogicalResourceId: id, ResourceType: after.type, ChangeSetId }
      if (!before || change === 'create') return [{ ...common, Action: 'Add', AfterContext: this.#afterContext(after) }]

      const causeOf = (name: string): string | undefined =>
        referencesIn(own(desired.resources.get(id)?.Properties, name)).find(({ target }) => isCause(target))?.target
      const Details = this.#details(before, after, causeOf)
      return Details.length > 0 || ChangeSetId ? [{ ...common, ...modification(after, Details) }] : []
    })
    const removed = Object.entries(stack.resources).filter(([id]) => !desired.resources.has(id))
    stack.revision = { ...desired.revision, outputs: desired.outputs() }
    return [...changes, ...removed.map(([id, record]) => removal(id, record))]
  }

  /** Returns the ID of a nested stack's change set, if the nested stack has changes. */
  #previewNested(parent: StackRecord, logicalId: string, record: ResourceRecord, from: Request): string | undefined {
    const request = nestedRequest(this.#context, from, record)
    if (!request) return undefined
    if (!record.physicalId) {
      const { stack } = newStack(this.#context, generatedName(parent.name, logicalId), request)
      this.#context.state.stacks.push(stack)
      this.#generatedIds.push(stack.name.toLowerCase())
      record.physicalId = stack.id
    }
    const changes = this.changesOf(record.physicalId, request, 'direct')
    if (changes.length === 0) return undefined
    const id = newChangeSetId(this.#context, logicalId)
    this.nested.push({ id, request, changes })
    return id
  }

  #assignIdentity(stack: StackRecord, logicalId: string, record: ResourceRecord): void {
    const name = generatedName(stack.name, logicalId)
    Object.assign(record, newIdentity(this.#context, record, name, identityOf(record)))
    const given = Object.values(record.properties)
    const generated = [name, record.physicalId, record.arn].filter((id) => id !== undefined && !given.includes(id))
    this.#generatedIds.push(...generated.map((id) => String(id).toLowerCase()))
  }

  #details(
    before: ResourceRecord,
    after: ResourceRecord,
    causeOf: (name: string) => string | undefined,
  ): Sdk.ResourceChangeDetail[] {
    const facts = factsOf(after.type)
    const ofProperties = changedProperties(before, after).flatMap((Name) => {
      const mayReplace = facts?.mayBeReplacedBy.includes(Name) ? 'Conditionally' : 'Never'
      const RequiresRecreation = facts?.replacedBy.includes(Name) ? 'Always' : mayReplace
      const targets = this.#targets(`/Properties/${Name}`, own(before.properties, Name), own(after.properties, Name))
      return targets.map(
        (target): Sdk.ResourceChangeDetail => ({
          Target: { ...target, Attribute: 'Properties', Name, RequiresRecreation },
          CausingEntity: causeOf(Name),
        }),
      )
    })
    const ofAttributes = Object.entries(ATTRIBUTES).flatMap(([Attribute, key]) =>
      this.#targets(`/${Attribute}`, before[key], after[key]).map((target) => ({ Target: { ...target, Attribute } })),
    )
    return [...ofProperties, ...(ofAttributes as Sdk.ResourceChangeDetail[])]
  }

  #targets(Path: string, before: unknown, after: unknown): Sdk.ResourceTargetDefinition[] {
    if (!differs(before, after)) return []
    if (!isRecord(before) || !isRecord(after))
      return [{ Path, BeforeValue: this.#text(before), AfterValue: this.#text(after) }]
    const keys = new Set([...Object.keys(before), ...Object.keys(after)])
    return [...keys].flatMap((key) => this.#targets(`${Path}/${key}`, own(before, key), own(after, key)))
  }

  #afterContext({ properties }: ResourceRecord): string | undefined {
    return this.#text({ Properties: properties })
  }

  #text(value: unknown): string | undefined {
    const known = (_: string, item: unknown): unknown => {
      const text = typeof item === 'string' ? item.toLowerCase() : ''
      return text && this.#generatedIds.some((id) => text.includes(id)) ? KNOWN_AFTER_APPLY : item
    }
    if (value === undefined) return undefined
    return typeof value === 'object' ? JSON.stringify(value, known) : String(known('', value))
  }
}

const ATTRIBUTES = {
  Metadata: 'metadata',
  DeletionPolicy: 'deletionPolicy',
  UpdateReplacePolicy: 'updateReplacePolicy',
} as const

function modification(record: ResourceRecord, Details: Sdk.ResourceChangeDetail[]): Sdk.ResourceChange {
  const needs = Details.map(({ Target }) => Target?.RequiresRecreation)
  const Replacement = needs.includes('Always') ? 'True' : needs.includes('Conditionally') ? 'Conditional' : 'False'
  const PolicyAction =
    Replacement === 'True' ? (`ReplaceAnd${record.updateReplacePolicy ?? 'Delete'}` as Sdk.PolicyAction) : undefined
  return { Action: 'Modify', Replacement, PolicyAction, Details }
}

function removal(LogicalResourceId: string, { type, deletionPolicy }: ResourceRecord): Sdk.ResourceChange {
  const PolicyAction = deletionPolicy?.replace('ExceptOnCreate', '') as Sdk.PolicyAction | undefined
  return { Action: 'Remove', LogicalResourceId, ResourceType: type, PolicyAction }
}
