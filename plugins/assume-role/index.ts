import { definePlugin, type SessionHandler } from 'sfn-ts'
import { section } from '../shared/schema.ts'
import { sessionOptions } from '../shared/session-options.ts'

/**
 * sfn assumes the roles of the settings and of profiles by itself. This plugin caches the sessions between commands.
 */
export default definePlugin({
  name: 'assume-role',
  quiet: true,
  options: section(sessionOptions),

  afterConfig(_, host) {
    if (host.options.status === 'disabled') return
    const keepRoleSessions: SessionHandler = async (request, next) => {
      if (!request.roleArn) return next(request)
      const { cachedSession } = await import('../shared/session-cache.ts')
      return cachedSession(host, 'assume-role', request, () => next(request))
    }
    // As the innermost handler, the cache sees each request after every other plugin has changed it, in any plugin
    // order.
    host.aroundSessions(keepRoleSessions, { innermost: true })
  },
})
