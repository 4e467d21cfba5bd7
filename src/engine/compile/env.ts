import type { Env } from '../../authoring/language.ts'
import { isRecord, mapValues } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import type { Context } from '../context/context.ts'

const SENDING: readonly string[] = ['create', 'update', 'plan', 'realize', 'deploy', 'stack-set deploy']

/** What one template reads as `t.env`. Each template gets a copy, so that none can change what the next template sees. */
export function envFor({ settings, terminal, command }: Context): Env {
  if (settings.environment) return copied(settings.environment.values) as Env
  let hasWarned = false
  const get = (_: object, key: string | symbol): undefined => {
    if (hasWarned || typeof key !== 'string') return
    const message = `A template reads ${key} from its environment, but none is selected.`
    // A value that is missing drops out of the template without a trace, which is only safe to look at.
    if (SENDING.includes(command)) throw badInput('ENVIRONMENT_REQUIRED', message, 'Add --env.')
    hasWarned = true
    terminal.warn(`${message} Add --env.`)
  }
  return new Proxy({}, { get })
}

// structuredClone refuses the functions that an environment in TypeScript may hold.
function copied(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(copied)
  return isRecord(value) && Object.getPrototypeOf(value) === Object.prototype ? mapValues(value, copied) : value
}
