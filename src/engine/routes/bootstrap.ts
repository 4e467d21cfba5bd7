import { BOOTSTRAP_STACK, bootstrapTemplate } from '../../assets/bootstrap.ts'
import { badInput } from '../../support/errors.ts'
import { nodeFromText } from '../../template/tree.ts'
import { runBefore } from '../before.ts'
import { prepareStack } from '../compile/stack.ts'
import type { Context } from '../context/context.ts'
import { findStackToChange, resolveStack } from '../resolve/stack.ts'
import { reviewDeployment } from '../review.ts'
import { chooseValues } from '../values/choose.ts'
import { type Deployed, planAndApply, type StackFlags } from './stack.ts'

/** Creates the stack that holds the region's bucket, or brings that stack up to date. */
export async function bootstrap(context: Context, flags: StackFlags): Promise<Deployed> {
  const found = await findStackToChange(context, BOOTSTRAP_STACK)
  const provider = await context.providers.planning(context.settings.location)
  if (!provider.assetStore)
    throw badInput('PROVIDER_UNSUPPORTED', 'This provider keeps no assets, so it needs no bucket.')
  const template = bootstrapTemplate()
  const tree = nodeFromText(JSON.stringify(template, null, 2), 'the bootstrap template', BOOTSTRAP_STACK)
  const resolved = await resolveStack(context, BOOTSTRAP_STACK, found, flags)
  const compiled = await prepareStack(context, { ...resolved, tree, isDeployedTemplate: false }, flags)
  const deployment = await chooseValues(context, compiled, { ...flags, defaults: true })
  await reviewDeployment(context, deployment)
  return planAndApply(context, await runBefore(context, deployment), flags)
}
