import type { OptionalOption } from '../../host/provider-plugin.ts'
import { accountFor } from '../../settings/accounts.ts'
import type { StackOptions } from '../../settings/types.ts'
import { listOf, own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { CLOUDFORMATION } from '../../template/cloudformation.ts'
import type { Context } from '../context/context.ts'
import { offered } from '../context/provider-plugins.ts'

/**
 * Refuses an option that the provider lacks, where it is asked for this very stack. The general `options` serve
 * every provider of a project, so there it is only a warning, and none at all for a mere permission.
 */
export async function checkOptions(context: Context, stackName: string, flags: object): Promise<void> {
  const { settings, terminal } = context
  const { provider = CLOUDFORMATION.provider } = accountFor(settings)
  if (provider === CLOUDFORMATION.provider) return
  const { unsupportedOptions = [] } = (await offered(context, 'providers', provider)).offer
  for (const option of unsupportedOptions) {
    const setting = option === 'deleteOnFailure' ? "onFailure: 'delete'" : option
    const flag = `--${option.replace(/[A-Z]/g, '-$&').toLowerCase()}`
    const refusal = (what: string, fix: string): Error =>
      badInput('PROVIDER_UNSUPPORTED', `The provider ${provider} does not support ${what}.`, fix)
    if (asksFor(option, flags)) throw refusal(flag, 'Leave it out.')
    if (asksFor(option, own(settings.stacks, stackName)?.options))
      throw refusal(setting, `Remove it from the options of ${stackName} in the settings.`)
    if (option !== 'capabilities' && asksFor(option, settings.options))
      terminal.warn(`The provider ${provider} does not support ${setting}, so ${stackName} goes without it.`)
  }
}

function asksFor(option: OptionalOption, options: StackOptions = {}): boolean {
  return option === 'deleteOnFailure' ? options.onFailure === 'delete' : listOf<unknown>(options[option]).some(Boolean)
}
