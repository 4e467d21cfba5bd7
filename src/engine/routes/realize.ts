import { resolve } from 'node:path'
import { type Choice, defaultOf, valuesOf } from '../../parameters/choose.ts'
import { inputsOf, type ParameterInput } from '../../parameters/inputs.ts'
import { abilityOf } from '../../providers/abilities.ts'
import type { Plan } from '../../providers/planner.ts'
import { UNDER_REVIEW } from '../../providers/status.ts'
import { own } from '../../support/data.ts'
import { amend, asSfnError, badInput, type SfnError } from '../../support/errors.ts'
import { isFile } from '../../support/files.ts'
import { MASK } from '../../template/document.ts'
import type { TemplateNode } from '../../template/tree.ts'
import { apply } from '../apply.ts'
import { checkTarget } from '../approve/target.ts'
import { packageTree } from '../compile/assets.ts'
import { parseDeployed } from '../compile/deployed.ts'
import { prepareTree } from '../compile/prepare.ts'
import { readStoredChildren } from '../compile/stored.ts'
import { compileTree } from '../compile/tree.ts'
import type { TemplateFlags } from '../compile/values.ts'
import type { Context } from '../context/context.ts'
import { changeSetPlan, planFailure } from '../plan/change-set.ts'
import { digestOf, type PlanNote, readNote } from '../plan/note.ts'
import { choosePlan, savedPlans } from '../resolve/saved-plans.ts'
import { type ResolvedStack, resolveStack } from '../resolve/stack.ts'
import { checkUpdatable } from '../resolve/states.ts'
import { reviewProposals } from '../review.ts'
import { about } from '../subject.ts'
import { assetsOf } from '../upload/assets.ts'
import type { Deployed } from './stack.ts'

export interface RealizeFlags extends TemplateFlags {
  readonly planName?: string | undefined
  readonly rollback?: boolean | undefined
}

/** Applies a saved change set. Its values and its plan are read back from the service, and are not chosen again. */
export async function realizePlan(context: Context, nameOrId: string, flags: RealizeFlags): Promise<Deployed> {
  await checkTarget(context)
  const provider = await context.provider()
  const [planner, store] = [abilityOf(provider, 'planner'), abilityOf(provider, 'planStore')]
  const { stack: found, plans } = await savedPlans(context, nameOrId)
  const existing = found.status === UNDER_REVIEW ? undefined : found
  if (existing) checkUpdatable(context, existing, { onFailure: 'nothing' })
  const changeSet = await planner.read(choosePlan(found.name, plans, flags.planName).id)
  checkReady(found.name, changeSet)
  const note = readNote(changeSet.note)
  const resolved = await resolveStack(context, found.name, existing, {
    rollback: flags.rollback ?? note.rollback,
    terminationProtection: note.terminationProtection,
  })

  return about(resolved, async () => {
    const { stack, stackName } = resolved
    const tree = note.written
      ? await templateAsPlanned(context, resolved, { changeSet, note }, flags)
      : await parseDeployed(
          context,
          await store.templateBody(changeSet),
          `the template of the plan ${changeSet.name}`,
          { name: stackName, parameters: changeSet.parameters, resources: stack?.resources ?? [] },
        )
    if (note.written) await readStoredChildren(context, tree)
    const inputs = inputsOf(tree, note.written || !stack ? undefined : { ...stack, parameters: changeSet.parameters })
    const choices = new Map(inputs.map((input) => [input.address, choiceIn(changeSet, note, input)]))
    for (const { value, secret } of choices.values()) if (secret && value) context.terminal.hide(value)

    const options = { ...resolved.options, tags: changeSet.tags }
    const subject = {
      ...resolved,
      options,
      tree,
      isDeployedTemplate: false,
      inputs,
      choices,
      parameters: valuesOf(choices),
    }
    const plan = await changeSetPlan(context, subject, changeSet)
    const request = { kind: 'change-set', changeSet, options, isSaved: true, sentDigest: note.sent } as const
    const proposal = { context, subject, plan, request, pendingBefore: {} }
    await about(subject, () => reviewProposals(context, [proposal]))
    return apply(proposal) as Promise<Deployed>
  })
}

function outOfDate(stackName: string, { name }: Plan, reason: string): SfnError {
  const fix = `Nothing was changed. Make a new one with \`sfn plan ${stackName}\`.`
  return badInput('PLAN_OUT_OF_DATE', `The plan ${name} is out of date: ${reason}.`, fix)
}

function checkReady(stackName: string, plan: Plan): void {
  if (plan.status === 'failed') throw planFailure(stackName, plan)
  if (plan.status === 'stale') throw outOfDate(stackName, plan, `${stackName} has changed since it was made`)
  if (plan.status === 'applied') throw outOfDate(stackName, plan, 'it has already been applied')
  if (plan.status === 'empty') throw outOfDate(stackName, plan, 'it has no changes')
}

/** Plugins such as stack-policy read what their `template` hook takes out, so they need the source that was planned. */
async function templateAsPlanned(
  context: Context,
  resolved: ResolvedStack,
  { changeSet, note }: { readonly changeSet: Plan; readonly note: PlanNote },
  flags: TemplateFlags,
): Promise<TemplateNode> {
  const path = resolve(context.settings.directory, note.template ?? '')
  const file = flags.file ?? (isFile(path) ? path : note.template)
  const compileParameters = flags.compileParameters ?? note.compileParameters
  const tree = await compileTree(context, { ...flags, file, compileParameters }, resolved).catch((thrown) => {
    const error = asSfnError(thrown)
    const message = `${error.message}\nThe plan ${changeSet.name} was made from ${note.template}, which its hooks need.`
    throw error.code.endsWith('NOT_FOUND')
      ? amend(error, { message, fix: 'Run this in the project, or add --file.' })
      : error
  })
  if (digestOf(tree) !== note.written)
    throw outOfDate(
      resolved.stackName,
      changeSet,
      `the template ${flags.file ?? note.template} has changed since it was made`,
    )
  await packageTree(context, await prepareTree(context, { ...resolved, tree }, {}))
  if (digestOf(tree) === note.prepared) return tree
  const hooks = 'the template hooks now leave a different template'
  const hasAssets = assetsOf(tree).length > 0
  throw outOfDate(
    resolved.stackName,
    changeSet,
    hasAssets ? `the code has changed since it was made, or ${hooks}` : hooks,
  )
}

function choiceIn(changeSet: Plan, { secrets = [] }: PlanNote, input: ParameterInput): Choice {
  const [value, source] = [own(changeSet.parameters, input.key), { kind: 'change-set' } as const]
  if (value === undefined) return defaultOf(input) ?? { value, source }
  if (value === MASK) return { value: undefined, source, secret: true }
  return { value, source, secret: secrets === 'all' || secrets.includes(input.address) }
}
