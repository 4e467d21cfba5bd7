import type { Plugin } from 'sfn-ts'

const azure: Plugin = {
  name: 'azure',
  providers: {
    azure: async () => ({
      dialect: (await import('./arm/dialect.ts')).ARM,
      unsupportedOptions: [
        'capabilities',
        'notificationTopics',
        'rollbackTriggers',
        'serviceRole',
        'terminationProtection',
        'timeout',
        'deleteOnFailure',
      ],
      open: async (account, host) => (await import('./service/provider.ts')).openAzure(account, host),
    }),
  },
}

export default azure
