import type * as Sdk from '@aws-sdk/client-cloudformation'
import { own } from '../../support/data.ts'
import { resourcesOf } from '../../template/document.ts'
import { factsOf } from '../../template/resource-facts.ts'
import { changeOf, differs } from './changes.ts'
import type { CallContext } from './context.ts'
import { DesiredStack } from './desired-stack.ts'
import { invalid } from './errors.ts'
import { newIdentity } from './identities.ts'
import { bodyIn } from './stack-writes.ts'
import type { Request, ResourceRecord, StackRecord } from './state.ts'
import type { Timeline } from './timeline.ts'
import { parseAndValidate } from './validation.ts'

// The sandbox knows nothing of the account outside its stacks, so a resource that no stack has is taken to exist.

/** The built-in facts name an identifier only if it has one part. These are common types with more parts. */
const COMPOUND_IDENTIFIERS: Readonly<Record<string, string>> = {
  'AWS::ApiGateway::Stage': 'RestApiId,StageName',
  'AWS::Cognito::UserPoolClient': 'UserPoolId,ClientId',
  'AWS::EC2::EIP': 'PublicIp,AllocationId',
  'AWS::ECS::Service': 'ServiceArn,Cluster',
  'AWS::Lambda::Permission': 'FunctionName,Id',
  'AWS::Logs::MetricFilter': 'LogGroupName,FilterName',
}

function identifierOf(type: string): string | undefined {
  return own(COMPOUND_IDENTIFIERS, type) ?? factsOf(type)?.identifier
}

export function GetTemplateSummary(
  context: CallContext,
  input: Sdk.GetTemplateSummaryInput,
): Sdk.GetTemplateSummaryOutput {
  const resources = resourcesOf(parseAndValidate(bodyIn(context, input)))
  const ResourceTypes = [...new Set(resources.map(([, { Type }]) => Type))]
  const ResourceIdentifierSummaries = ResourceTypes.flatMap((ResourceType) => {
    const keys = identifierOf(ResourceType)
    const LogicalResourceIds = resources.filter(([, { Type }]) => Type === ResourceType).map(([id]) => id)
    return keys ? [{ ResourceType, LogicalResourceIds, ResourceIdentifiers: [keys] }] : []
  })
  return { ResourceTypes, ResourceIdentifierSummaries }
}

/** The refusals that come as the reply to `CreateChangeSet`. */
export function checkImport(stack: StackRecord, desired: DesiredStack, input: Sdk.CreateChangeSetInput): void {
  const { ResourcesToImport: imports = [], IncludeNestedStacks } = input
  if (imports.length === 0) throw invalid('Must Provide at least one resource to import')
  if (IncludeNestedStacks) throw invalid('IncludeNestedStacks is not supported for changeSet type: IMPORT')
  for (const { LogicalResourceId: id = '', ResourceType: type = '', ResourceIdentifier = {} } of imports) {
    const resource = desired.resources.get(id)
    if (resource?.Type !== type || own(stack.resources, id))
      throw invalid(`The logical resource ids [${id}] provided in ResourceToImport do not exist in the template.`)
    if (!resource.DeletionPolicy)
      throw invalid(
        `The following resources to import [${id}] must have DeletionPolicy attribute specified in the template.`,
      )
    if (type.startsWith('Custom::')) throw invalid(`ResourceTypes [${type}] are not supported for Import`)
    const keys = identifierOf(type)?.split(',')
    if (keys && differs(Object.keys(ResourceIdentifier).sort(), keys.toSorted()))
      throw invalid(`Invalid resource identifier for resource type ${type}. Expected [${keys.join(', ')}]`)
  }
  const isImported = (id: string): boolean => imports.some(({ LogicalResourceId }) => LogicalResourceId === id)
  const others = new Set([...Object.keys(stack.resources), ...desired.resources.keys()].filter((id) => !isImported(id)))
  const changed = [...others].filter(
    (id) =>
      !desired.resources.has(id) || !own(stack.resources, id) || changeOf(stack.resources[id], desired.resource(id)),
  )
  if (changed.length > 0)
    throw invalid(
      `You have modified resources [${changed.join(', ')}] in your template that are not being imported. Update, create or delete operations cannot be executed during import operations.`,
    )
  const { revision } = stack
  const outputKeys = Object.keys(desired.template.Outputs ?? {})
  const altered = [
    outputKeys.length > 0 &&
      (!revision.body || differs(parseAndValidate(revision.body).Outputs, desired.template.Outputs)) &&
      'Outputs',
    differs(revision.body ? revision.serviceRole : undefined, desired.revision.serviceRole) && 'RoleArn',
    differs(revision.tags, desired.revision.tags) && 'Tags',
  ].filter(Boolean)
  if (altered.length > 0)
    throw invalid(`As part of the import operation, you cannot modify or add [${altered.join(', ')}]`)
}

/** Throws the reason for which the change set fails. */
export function importChanges(
  context: CallContext,
  stack: StackRecord,
  request: Request,
  imports: readonly Sdk.ResourceToImport[],
): Sdk.ResourceChange[] {
  return withImports(context, stack, request, imports).imported.map(([LogicalResourceId, { type, physicalId }]) => {
    const isSame = (other: ResourceRecord): boolean =>
      !other.deleted && other.type === type && other.physicalId === physicalId
    const owner = context.state.stacks.find(({ resources }) => Object.values(resources).some(isSame))
    if (owner) throw new Error(`${physicalId} already exists in stack ${owner.id}`)
    return { Action: 'Import', LogicalResourceId, PhysicalResourceId: physicalId, ResourceType: type }
  })
}

export function runImport(
  timeline: Timeline,
  stack: StackRecord,
  request: Request,
  imports: readonly Sdk.ResourceToImport[],
): void {
  const { imported, desired } = withImports(timeline.context, stack, request, imports)
  timeline.stackEvent(stack, 'IMPORT_IN_PROGRESS', 'User Initiated')
  for (const [id, record] of imported) timeline.resourceEvent(stack, id, record, 'IMPORT_IN_PROGRESS')
  timeline.wait()
  const failed = imported.find(([id]) => timeline.configuredFailure(id))
  if (failed) {
    const [id, record] = failed
    timeline.resourceEvent(stack, id, record, 'IMPORT_FAILED', timeline.configuredFailure(id))
    timeline.stackEvent(stack, 'IMPORT_ROLLBACK_IN_PROGRESS', `The following resource(s) failed to import: [${id}]. `)
    const stuck = timeline.configuredRollbackFailure(id)
    timeline.stackEvent(stack, stuck ? 'IMPORT_ROLLBACK_FAILED' : 'IMPORT_ROLLBACK_COMPLETE', stuck)
    stack.revision.body ||= JSON.stringify({ Resources: {} })
    return
  }
  for (const [id, record] of imported) {
    stack.resources[id] = record
    timeline.resourceEvent(stack, id, record, 'IMPORT_COMPLETE')
  }
  stack.revision = {
    ...desired.revision,
    outputs: stack.revision.outputs,
    resolvedParameters: desired.resolvedParameters(),
  }
  timeline.stackEvent(stack, 'IMPORT_COMPLETE')
}

/** Evaluates the imported resources against a copy of the stack. */
function withImports(
  context: CallContext,
  stack: StackRecord,
  request: Request,
  imports: readonly Sdk.ResourceToImport[],
): { imported: [string, ResourceRecord][]; desired: DesiredStack } {
  const copy = { ...stack, resources: { ...stack.resources } }
  const desired = new DesiredStack(context, copy, request, 'change set')
  const imported = desired.waves.flat().flatMap((id): [string, ResourceRecord][] => {
    const record = desired.resource(id)
    const identifier = imports.find(({ LogicalResourceId }) => LogicalResourceId === id)?.ResourceIdentifier
    if (!identifier) return []
    const physicalId = Object.values(identifier).join('|')
    const named = { ...record, properties: { ...record.properties, ...identifier } }
    copy.resources[id] = Object.assign(record, newIdentity(context, named, physicalId), { physicalId })
    return [[id, record]]
  })
  return { imported, desired }
}
