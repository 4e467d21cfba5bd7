import type { RubyReader } from '../../settings/find.ts'
import { replacedCallbacks } from '../../settings/ruby-spellings.ts'
import type { Runtime } from './runtime.ts'

interface RubyPlugin {
  readSettings(file: string, process: Pick<Runtime, 'env' | 'signal'> & { ui: Runtime['terminal'] }): Promise<unknown>
}

/** One command reads its settings several times, and the user's Ruby should run once. */
const readers = new WeakMap<Runtime, RubyReader>()

/** Reads a Ruby `.sfn` through the bundled `ruby` plugin. The settings come before any host, so it gets no host. */
export function rubyReader(runtime: Runtime): RubyReader {
  const { bundled, env, signal, terminal } = runtime
  const read = async (file: string): Promise<unknown> => {
    const plugin = (await bundled.ruby?.()) as unknown as RubyPlugin
    const settings = await plugin.readSettings(file, { env, signal, ui: terminal })
    const replaced = replacedCallbacks(settings).map(([callback, name]) => `${name} for ${callback}`)
    if (replaced.length > 0)
      terminal.info(`Ruby callbacks do not run. Bundled plugins stand in: ${replaced.join(', ')}.`)
    return settings
  }
  const results = new Map<string, Promise<unknown>>()
  const once: RubyReader = async (file) => {
    if (!results.has(file)) results.set(file, read(file))
    return structuredClone(await results.get(file))
  }
  const reader = readers.get(runtime) ?? once
  readers.set(runtime, reader)
  return reader
}
