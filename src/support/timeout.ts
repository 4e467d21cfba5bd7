import { type Context, createContext, Script } from 'node:vm'

let runner: { script: Script; context: Context } | undefined

/**
 * Returns the result of `work`, or `undefined` if `work` runs out of time. Users' regular expressions need this: they
 * can backtrack for hours, and neither a timer nor Ctrl-C can interrupt them.
 */
export function runWithTimeout<T>(milliseconds: number, work: () => T): T | undefined {
  runner ??= { script: new Script('work()'), context: createContext() }
  runner.context.work = work
  try {
    return runner.script.runInContext(runner.context, { timeout: milliseconds })
  } catch (error) {
    if ((error as { code?: unknown } | undefined)?.code === 'ERR_SCRIPT_EXECUTION_TIMEOUT') return undefined
    throw error
  }
}
