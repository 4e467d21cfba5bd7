import { formerAccountOf } from '../../project/former-accounts.ts'
import { splitLocation } from '../../project/naming.ts'
import { ENVIRONMENT_TAG } from '../../project/tags.ts'
import { accountFor } from '../../settings/accounts.ts'
import type { Account } from '../../settings/types.ts'
import { stopIfAborted } from '../../support/abort.ts'
import { own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import type { Context } from '../context/context.ts'

/** For a stack that does not exist at its target: refuses to go on if the stack exists where the target used to be. */
export async function checkFormerTarget(context: Context, stackName: string): Promise<void> {
  const { settings, flags } = context
  const former = formerAccountOf(settings, settings.location)
  if (!former || splitLocation(settings.location).region || (flags.location ?? flags.region ?? flags.profile)) return
  const provider = await context.providers.readOnlyAt(former)
  // The old credentials may be gone, and then they hold no stack that this user could have deployed.
  const stack = await provider.findStack(stackName).catch(() => stopIfAborted(context.runtime.signal))
  const environment = settings.environment?.name
  if (!stack || (own(stack.tags, ENVIRONMENT_TAG) ?? environment) !== environment) return
  const [then, now] = [
    describe(former, await provider.region()),
    describe(accountFor(settings), await (await context.provider()).region()),
  ]
  throw badInput(
    'TARGET_MOVED',
    `${stackName} exists in ${then}, but the environment ${environment} now puts it in ${now}, where it does not exist. Nothing was changed.`,
    'To keep the stack, give it a location with its account and region. To have a second stack, select the new account as a `location` in the environment.',
  )
}

function describe({ profile, roleArn }: Account, region: string): string {
  const identity = roleArn ? `the role ${roleArn}` : profile ? `the profile ${profile}` : 'the default credentials'
  return `${region} with ${identity}`
}
