import { pseudoParameters } from '../../changes/deployed.ts'
import type { Choice } from '../../parameters/choose.ts'
import type { ResourceImport } from '../../providers/planner.ts'
import { defined, listOf, mapDefined, own, walk } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { isSecret, type Resource, type Template } from '../../template/document.ts'
import { Evaluator, type Scope } from '../../template/evaluate.ts'
import { callOf } from '../../template/functions.ts'
import { parameterScope, withLoopsExpanded } from '../../template/parameter-scope.ts'
import { referencesIn } from '../../template/references.ts'
import { factsOf } from '../../template/resource-facts.ts'
import type { CompiledStack } from '../compile/stack.ts'
import type { Context } from '../context/context.ts'

export type ImportSource = Pick<CompiledStack, 'stackName' | 'stack' | 'tree'> & {
  readonly choices: ReadonlyMap<string, Choice>
}

/** The root template with its loops unrolled, and a scope that knows every value but the secrets. */
export async function evaluatedRoot(
  context: Context,
  { stackName, stack, tree: { template }, choices }: ImportSource,
): Promise<{ template: Template; scope: Scope }> {
  const visible = (name: string): string | undefined => {
    const [{ value, secret = false } = {}, declaration] = [choices.get(name), own(template.Parameters, name)]
    return secret || (declaration && isSecret(declaration)) || context.terminal.hides(value ?? '') ? undefined : value
  }
  const region = await (await context.provider()).region()
  const scope = parameterScope(template, visible, pseudoParameters(region, stackName, stack?.id))
  return { template: withLoopsExpanded(template, scope), scope }
}

/**
 * The deployed template with the imported resources added. Their parameters, mappings and conditions are worked in,
 * because the deployed template may lack those or give them other values, and the update that follows would then
 * replace a resource that was just imported.
 */
export async function importTemplate(
  context: Context,
  source: ImportSource,
  deployed: Template,
  imports: readonly ResourceImport[],
): Promise<Template> {
  const { template, scope } = await evaluatedRoot(context, source)
  const evaluator = new Evaluator(template, scope)
  const exists = (id: string): boolean =>
    [...imports, ...(source.stack?.resources ?? [])].some(({ logicalId }) => logicalId === id)
  const added = imports.map(({ logicalId }): [string, Resource] => {
    const { Condition: _, DependsOn, ...written } = template.Resources[logicalId] as Resource
    const { Properties = {}, ...attributes } = evaluator.value(written) as Resource
    const needs = listOf(DependsOn).filter(exists)
    const obstacleIn = (value: unknown): string | undefined =>
      undecidedCondition(value) ??
      referencesIn(value).find(({ target }) => own(template.Resources, target) && !exists(target))?.target
    const available = mapDefined(Properties, (value, name) => {
      const obstacle = obstacleIn(value)
      if (obstacle) checkCanWait(logicalId, attributes.Type, name, obstacle)
      return obstacle ? undefined : value
    })
    const resource = {
      DeletionPolicy: 'Retain',
      ...mapDefined(attributes, (value) => (obstacleIn(value) ? undefined : value)),
      ...defined({ DependsOn: needs.length > 0 ? needs : undefined }),
      Type: attributes.Type,
      Properties: available,
    }
    return [logicalId, resource]
  })
  const used = referencesIn(added).map(({ target }) => target)
  const carried = mapDefined(template.Parameters ?? {}, (declaration, name) =>
    used.includes(name) ? declaration : undefined,
  )
  const Parameters = { ...carried, ...deployed.Parameters }
  return {
    ...deployed,
    ...(Object.keys(Parameters).length > 0 && { Parameters }),
    Resources: { ...deployed.Resources, ...Object.fromEntries(added) },
  }
}

function undecidedCondition(value: unknown): string | undefined {
  let found: string | undefined
  walk(value, (item) => {
    const call = callOf(item)
    if (call?.name === 'Fn::If') found ??= `the condition ${listOf(call.argument)[0]}`
  })
  return found
}

/** A property that cannot be given yet is left to the update that follows, unless setting it replaces the resource. */
function checkCanWait(logicalId: string, type: string, property: string, obstacle: string): void {
  const facts = factsOf(type)
  if (facts && ![...facts.replacedBy, ...facts.mayBeReplacedBy].includes(property)) return
  const message = `${logicalId} cannot be imported yet: its ${property} depends on ${obstacle}, which the stack does not have, and setting ${property} later could replace ${logicalId}.`
  throw badInput(
    'IMPORT_INVALID',
    message,
    `Import ${obstacle} too, or give ${property} the value that the resource has.`,
  )
}
