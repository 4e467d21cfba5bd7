import type { Target } from '../../changes/plan.ts'
import { splitLocation } from '../../project/naming.ts'
import { accountFor } from '../../settings/accounts.ts'
import { stopIfAborted } from '../../support/abort.ts'
import { listOf } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { CLOUDFORMATION } from '../../template/cloudformation.ts'
import type { Context } from '../context/context.ts'

/** An account that is looked up only to be shown must not hold a command up, as a blocked STS endpoint would. */
const LOOKUP_MILLISECONDS = 3000

/**
 * Where the stack of `context` lives. The account comes from the stack's ARN, or else from a look-up that never fails
 * a command. Without `looksUp`, only an account that `accountId` has had looked up already is used.
 */
export async function targetOf(context: Context, stackId: string | undefined, looksUp = true): Promise<Target> {
  const provider = await context.provider()
  const inArn = /^arn:[\w-]+:cloudformation:[\w-]*:(\d+):/.exec(stackId ?? '')?.[1]
  const lookUp = (): Promise<string | undefined> | undefined =>
    provider
      .callerAccountId?.(AbortSignal.timeout(LOOKUP_MILLISECONDS))
      .catch(() => void stopIfAborted(context.runtime.signal))
  const account = inArn ?? (looksUp || accountFor(context.settings).accountId ? await lookUp() : undefined)
  return { environment: context.settings.environment?.name, account, region: await provider.region() }
}

/**
 * The rules on where stacks may be changed. `approve` applies them, and so does the first step of every route, since
 * a plugin, an upload or a change set must not reach the wrong account either.
 */
export async function checkTarget(context: Context): Promise<void> {
  const { settings, command } = context
  if (settings.requireEnv && !settings.environment) {
    const message = `The settings have requireEnv, so \`sfn ${command}\` needs an environment. Nothing was changed.`
    throw badInput('ENVIRONMENT_REQUIRED', message, 'Add --env.')
  }
  checkFlagsApply(context)
  await checkAccount(context)
}

/** A stack's own location beats the command's flags, which the user who typed the flags would not expect. */
export function checkFlagsApply({ member, flags, settings, stackName }: Context): void {
  if (!member?.isElsewhere) return
  const { provider = CLOUDFORMATION.provider, profile, region } = accountFor(settings)
  const refuse = (flag: string, instead: string): never => {
    const message = `${flag} would not apply to ${stackName}, whose location is ${settings.location}${instead}.`
    throw badInput('FLAG_OVERRULED', message, 'Leave out the flag, or name only the stacks that the flag is meant for.')
  }
  // A stack's own `region` moves the stack within whichever location the flag selects.
  if (flags.location !== undefined && flags.location !== splitLocation(settings.location).base)
    refuse(`--location ${flags.location}`, '')
  // Only AWS has profiles, so a request to another provider cannot be signed with the wrong profile.
  if (flags.profile && flags.profile !== profile && provider === CLOUDFORMATION.provider)
    refuse(`--profile ${flags.profile}`, profile ? `, with the profile ${profile}` : ', with other credentials')
  if (flags.region && flags.region !== region) refuse(`--region ${flags.region}`, region ? `, in ${region}` : '')
}

async function checkAccount(context: Context): Promise<void> {
  const { settings, sandbox } = context
  const allowed = listOf(accountFor(settings).accountId)
  if (allowed.length === 0) return
  const provider = await context.provider()
  const setting = `accountId${settings.location ? ` of the location ${settings.location}` : ''}`
  if (!provider.callerAccountId)
    throw badInput('PROVIDER_UNSUPPORTED', `This provider cannot check the ${setting}.`, 'Remove accountId there.')
  const account = await provider.callerAccountId()
  if (allowed.includes(account)) return
  const message = `The credentials are for the account ${account}, but the ${setting} allows only ${allowed.join(', ')}. Nothing was changed.`
  const fix = sandbox
    ? `The sandbox is the account ${account}. To rehearse, add that ID to the list.`
    : 'Check --profile, --env and AWS_PROFILE.'
  throw badInput('WRONG_ACCOUNT', message, fix)
}
