import { definePlugin } from 'sfn-ts'
import { options } from './options.ts'

export default definePlugin({
  name: 'mfa',
  quiet: true,
  options,

  afterConfig({ config }, host) {
    if (host.options.status === 'disabled') {
      for (const account of [config.credentials, ...Object.values(config.locations)]) delete account.mfaSerial
      return
    }
    // The handler runs only when a request needs credentials, so a command that needs none asks for no code.
    host.aroundSessions(async (request, next) => (await import('./sign-in.ts')).signIn(host, request, next))
  },
})
