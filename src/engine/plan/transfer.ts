import type { StackPlan } from '../../changes/plan.ts'
import { abilityOf } from '../../providers/abilities.ts'
import type { Plan, PlanRequest } from '../../providers/planner.ts'
import { own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { withCapabilities } from '../approve/capabilities.ts'
import type { Context } from '../context/context.ts'
import { checkMovesAreWhole } from '../predict/moves.ts'
import { predictStack } from '../predict/stack.ts'
import { importTemplate } from '../transfer/import-template.ts'
import { deployedRoot, interimNode } from '../transfer/interim.ts'
import { uploadAssets } from '../upload/assets.ts'
import { asSent } from '../upload/request.ts'
import { uploadTemplates } from '../upload/templates.ts'
import type { Deployment } from '../values/choose.ts'
import { discardChangeSet, generatedName, planFailure } from './change-set.ts'
import type { ImportRequest, MoveRequest, Proposal } from './proposal.ts'
import { stackPlan } from './stack-plan.ts'

/** The plan of all of one stack's steps, with the request for the first step. Moves come before imports. */
export async function planTransfers(context: Context, deployment: Deployment): Promise<Proposal> {
  const { action, refactor } = deployment
  if (refactor) checkMovesAreWhole(context, [{ deployment }])
  const { changes, incomplete, mayChange } = await predictStack(context, deployment, [])
  const notes = [...changes.notes, ...notesOnImports(deployment)]
  const plan: StackPlan = await stackPlan(context, deployment, { ...changes, notes, action, incomplete, mayChange })
  const request = await (refactor ? moveRequest(context, [deployment]) : importRequest(context, deployment))
  return { context, subject: deployment, plan, request }
}

function notesOnImports({ imports = [], tree }: Deployment): string[] {
  return imports
    .filter(({ logicalId }) => own(tree.template.Resources, logicalId)?.DeletionPolicy === undefined)
    .map(
      ({ logicalId }) =>
        `${logicalId} has no DeletionPolicy. It is retained during the import, and after that it is deleted with the stack.`,
    )
}

/** `deployments` are all the stacks of one refactor. */
export async function moveRequest(context: Context, deployments: readonly Deployment[]): Promise<MoveRequest> {
  const stacks = deployments.flatMap(({ stackName: name, stack, refactor }) =>
    refactor
      ? [uploadTemplates(context, refactor.interim).then((template) => ({ name, template, isNew: !stack }))]
      : [],
  )
  const moves = deployments[0]?.refactor?.moves.map(({ from, to }) => ({ from, to })) ?? []
  const protect = deployments.filter(({ stack, options }) => !stack && options.terminationProtection)
  return {
    kind: 'move',
    refactor: { moves, stacks: await Promise.all(stacks) },
    protect: protect.map(({ stackName }) => stackName),
  }
}

/** The change set is made before the question, so that the service has found each resource by then. */
async function importRequest(context: Context, deployment: Deployment): Promise<ImportRequest> {
  const { stackName, stack, tree, options, imports = [] } = deployment
  const planner = abilityOf(await context.providers.planning(context.settings.location), 'planner')
  // An imported function's template names its code, which a later rollback will need.
  await uploadAssets(context, tree)
  const deployed = await deployedRoot(context, stackName, stack)
  const interim = interimNode(
    deployed,
    await importTemplate(context, deployment, deployed.template, imports),
    tree.template,
  )
  const declared = Object.keys(interim.template.Parameters ?? {})
  const keptParameters = declared.filter((name) => own(stack?.parameters, name) !== undefined)
  const sent = Object.entries(asSent(deployment).parameters)
  const request: PlanRequest = {
    ...{
      stack: stack?.id ?? stackName,
      name: generatedName(context),
      note: 'Made by sfn for an import.',
      isNewStack: !stack,
    },
    template: await uploadTemplates(context, interim),
    parameters: Object.fromEntries(sent.filter(([name]) => declared.includes(name) && !keptParameters.includes(name))),
    keptParameters,
    imports,
    capabilities: options.capabilities,
    // An import changes none of these, and a failed import must give the resources back.
    ...{ tags: undefined, notificationTopics: undefined, serviceRole: undefined, timeoutMinutes: undefined },
    ...{ terminationProtection: undefined, onFailure: 'rollback' },
  }
  context.terminal.info(`Planning ${stackName}…`)
  const changeSet = await withCapabilities(context, deployment, request, async (granted): Promise<Plan> => {
    const begun = await planner.begin(granted)
    if (!begun) throw badInput('PLAN_FAILED', `CloudFormation found nothing to import into ${stackName}.`)
    try {
      const made = await planner.read(begun.id)
      if (made.status === 'ready') return made
      throw planFailure(stackName, made)
    } catch (error) {
      await discardChangeSet(context, stackName, { ...begun, name: request.name })
      throw error
    }
  })
  const { terminationProtection } = options
  return { kind: 'import', changeSet, options: { onFailure: 'rollback', terminationProtection }, isSaved: false }
}
