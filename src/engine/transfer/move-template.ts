import { isDeepStrictEqual } from 'node:util'
import { formatAddress, type ResourceMove } from '../../providers/refactor.ts'
import type { StackResource, StackTree } from '../../providers/stack.ts'
import { defined, isRecord, listOf, mapDefined, mapValues, own, walk } from '../../support/data.ts'
import { MASK, type Output, outputsOf, type Resource, type Template, transformsOf } from '../../template/document.ts'
import { callOf, splitAttribute } from '../../template/functions.ts'
import { referencesIn } from '../../template/references.ts'
import { withResourcesRenamed } from '../../template/rename.ts'
import type { TemplateNode } from '../../template/tree.ts'

export interface PendingMove extends ResourceMove {
  /** The resource at its old address. */
  readonly resource: StackResource
}

export interface RefactoredStack {
  /** Absent if the refactor creates the stack. */
  readonly stack: StackTree | undefined
  readonly deployed: TemplateNode
}

const OWN_TO_A_STACK: readonly string[] = ['AWS::StackName', 'AWS::StackId', 'AWS::NotificationARNs']

/**
 * One stack's deployed template with the moves worked in, and what stands in the way of them. A reference that a move
 * would stretch between two stacks is replaced by its value, so that no resource changes.
 */
export function refactoredTemplate(
  stackName: string,
  stacks: ReadonlyMap<string, RefactoredStack>,
  moves: readonly PendingMove[],
  local: Template,
): { template: Template; obstacles: string[] } {
  const target = stacks.get(stackName) as RefactoredStack
  const obstacles: string[] = []
  const parts = [...stacks].map(([name, origin]) => {
    const outgoing = moves.filter(({ from }) => from.stackName === name)
    const endsHere = (id: string): boolean =>
      (outgoing.find(({ from }) => from.logicalId === id)?.to.stackName ?? name) === stackName
    const arriving = outgoing.filter(({ to }) => to.stackName === stackName)
    for (const move of arriving) obstacles.push(...obstaclesTo(move, origin, target))
    const sections = name === stackName ? origin.deployed.template : {}
    const part = {
      ...sections,
      Resources: resourcesAfter(name, origin, endsHere, obstacles),
      Outputs: outputsAfter(origin, endsHere, name === stackName, local),
    }
    return [
      name,
      withResourcesRenamed(part, new Map(arriving.map(({ from, to }) => [from.logicalId, to.logicalId]))),
    ] as const
  })
  const Resources = Object.assign({}, ...parts.map(([, part]) => part.Resources))
  const isLeftEmpty =
    target.stack?.resources.length === moves.filter(({ from }) => from.stackName === stackName).length &&
    !moves.some(({ to }) => to.stackName === stackName)
  if (isLeftEmpty)
    obstacles.push(
      `${stackName} would be left empty, which CloudFormation refuses. First deploy a placeholder in it, such as an AWS::CloudFormation::WaitConditionHandle.`,
    )
  const { Outputs: kept, ...sections } = new Map(parts).get(stackName) as Template
  const Outputs = Object.assign({}, ...parts.map(([, part]) => part.Outputs), kept)
  return { template: { ...sections, Resources, ...(Object.keys(Outputs).length > 0 && { Outputs }) }, obstacles }
}

/** The resources of one stack that end up in the target stack. */
function resourcesAfter(
  name: string,
  { stack, deployed: { template } }: RefactoredStack,
  endsHere: (id: string) => boolean,
  obstacles: string[],
): Template['Resources'] {
  const isElsewhere = (id: string): boolean => own(template.Resources, id) !== undefined && !endsHere(id)
  const deployedValue = (id: string, attribute: string | undefined): string | undefined => {
    if (attribute === undefined)
      return stack?.resources.find(({ logicalId }) => logicalId === id)?.physicalId ?? undefined
    const forms = [{ 'Fn::GetAtt': [id, attribute] }, { 'Fn::GetAtt': `${id}.${attribute}` }]
    const [output = ''] =
      Object.entries(template.Outputs ?? {}).find(([, { Value }]) =>
        forms.some((form) => isDeepStrictEqual(form, Value)),
      ) ?? []
    return own(stack?.outputs, output)
  }
  return mapDefined(template.Resources, (resource, user) => {
    if (!endsHere(user)) return undefined
    const { DependsOn, ...rest } = withValues(resource, (id, attribute) => {
      if (!isElsewhere(id)) return undefined
      const value = deployedValue(id, attribute)
      if (value === undefined)
        obstacles.push(
          `${name}.${user} reads ${id}.${attribute}, and the two would be in different stacks. Move both, or first deploy ${name} with an output whose value is that attribute.`,
        )
      return value
    }) as Resource
    const needs = listOf(DependsOn).filter((id) => !isElsewhere(id))
    const isWhole = needs.length === listOf(DependsOn).length
    return {
      ...rest,
      ...defined({ DependsOn: isWhole ? DependsOn : needs.length > 0 ? needs : undefined }),
    } as Resource
  })
}

/**
 * The outputs of one stack that end up in the target stack, whose files are `local`. An export that the files move with
 * its resource has to move in the refactor, because no update can give up an export that another stack imports. Any
 * other output stays, and keeps its value until the update that follows.
 */
function outputsAfter(
  { stack, deployed: { template } }: RefactoredStack,
  endsHere: (id: string) => boolean,
  isTarget: boolean,
  local: Template,
): Record<string, Output> {
  const entries = outputsOf(template).flatMap(([key, output]): [string, Output][] => {
    const targets = referencesIn(output.Value).map(({ target }) => target)
    const resources = targets.filter((id) => own(template.Resources, id))
    const name = output.Export?.Name
    const canMove = typeof name === 'string' && !output.Condition && resources.length === targets.length
    const [localKey] = outputsOf(local).find(([, { Export }]) => Export?.Name === name) ?? []
    if (!isTarget)
      return canMove && localKey && resources.length > 0 && resources.every(endsHere) ? [[localKey, output]] : []
    if (resources.every(endsHere)) return [[key, output]]
    const Value = own(stack?.outputs, key)
    return Value === undefined || (canMove && !localKey && !resources.some(endsHere))
      ? []
      : [[key, { ...output, Value }]]
  })
  return Object.fromEntries(entries)
}

/** Replaces each `Ref`, `Fn::GetAtt` and `Fn::Sub` variable for which `lookUp` has a value. */
function withValues(
  value: unknown,
  lookUp: (id: string, attribute: string | undefined) => string | undefined,
): unknown {
  if (Array.isArray(value)) return value.map((item) => withValues(item, lookUp))
  if (!isRecord(value)) return value
  const { name, argument } = callOf(value) ?? {}
  const [source, variables] = listOf(argument)
  if (name === 'Fn::Sub' && typeof source === 'string') {
    const text = source.replace(/\$\{(?!!)([^}]*)\}/g, (whole, written: string) => {
      const isLocal = isRecord(variables) && Object.hasOwn(variables, written.trim())
      const [id, attribute] = splitAttribute(written.trim())
      return (isLocal ? undefined : lookUp(id, attribute)?.replaceAll('${', '${!')) ?? whole
    })
    return { [name]: Array.isArray(argument) ? [text, withValues(variables, lookUp)] : text }
  }
  const [reference] = name === 'Ref' || name === 'Fn::GetAtt' ? referencesIn(value) : []
  return (
    (reference && lookUp(reference.target, reference.attribute)) ?? mapValues(value, (item) => withValues(item, lookUp))
  )
}

/** A refactor adds and changes no parameter, condition or mapping, so the target must have what the resource uses. */
function obstaclesTo({ from, to }: PendingMove, origin: RefactoredStack, target: RefactoredStack): string[] {
  const [source, { template }] = [formatAddress(from), origin.deployed]
  const resource = own(template.Resources, from.logicalId)
  if (!resource || resource.Type.startsWith('AWS::Serverless::'))
    return [
      `${source} is made by ${transformsOf(template).join(', ') || 'a module'}. First deploy it as a resource that the template itself declares.`,
    ]
  if (origin === target) return []
  const found = new Set<string>()
  const isAlike = (section: 'Conditions' | 'Mappings', name: string): boolean =>
    isDeepStrictEqual(own<unknown>(template[section], name), own<unknown>(target.deployed.template[section], name))
  const lacks = (what: string): void =>
    void found.add(
      `${source} uses ${what}, which a refactor cannot add to ${to.stackName} or change there. First deploy ${to.stackName} with the same, or ${from.stackName} with the value written out.`,
    )
  const checkCondition = (name: unknown): void => {
    if (typeof name !== 'string') return
    if (isAlike('Conditions', name)) check(own(template.Conditions, name))
    else lacks(`the condition ${name}`)
  }
  const check = (expression: unknown): void => {
    for (const { target: name } of referencesIn(expression)) {
      const value = own(origin.stack?.parameters, name)
      if (OWN_TO_A_STACK.includes(name))
        found.add(
          `${source} uses ${name}, which is another value in ${to.stackName}. First deploy ${from.stackName} with the value written out.`,
        )
      else if (value === MASK)
        found.add(
          `${source} uses the secret parameter ${name}, which cannot be compared between stacks. First deploy ${from.stackName} with a dynamic reference in its place.`,
        )
      else if (value !== undefined && value !== own(target.stack?.parameters, name)) lacks(`the parameter ${name}`)
    }
    walk(expression, (item) => {
      const { name, argument } = callOf(item) ?? {}
      const [first] = listOf(argument)
      if (name === 'Fn::If' || name === 'Condition') checkCondition(first)
      if (name === 'Fn::FindInMap' && !isAlike('Mappings', String(first))) lacks(`the mapping ${first}`)
    })
  }
  checkCondition(resource.Condition)
  check(resource)
  return [...found]
}
