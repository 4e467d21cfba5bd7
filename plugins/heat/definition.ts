import type { Host, ProviderDefinition } from 'sfn-ts'
import { HOT } from './hot/dialect.ts'

export const HEAT_PROVIDER: ProviderDefinition<Host> = {
  dialect: HOT,
  unsupportedOptions: [
    'capabilities',
    'notificationTopics',
    'rollbackTriggers',
    'serviceRole',
    'terminationProtection',
    'deleteOnFailure',
  ],
  open: async (account, host) => (await import('./stacks/provider.ts')).openHeat(account, host),
}
