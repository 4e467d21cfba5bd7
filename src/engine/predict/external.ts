import type { PredictedOutput } from '../../changes/outputs.ts'
import type { ExternalValues } from '../../changes/prediction-input.ts'
import { PARAMETER_STORE, unknownValue } from '../../changes/values.ts'
import type { ReadOnlyProvider } from '../../providers/access.ts'
import type { Export } from '../../providers/stack.ts'
import { stopIfAborted } from '../../support/abort.ts'
import { isRecord } from '../../support/data.ts'
import type { Context } from '../context/context.ts'
import type { Supplier } from './upstream.ts'

const IMPORT = 'Fn::ImportValue'

/** For each command, the listing of exports at each location. */
const listings = new WeakMap<Context['providers'], Map<string | undefined, Promise<Export[] | undefined>>>()

/** For a read that only makes a prediction sharper, and that the caller may have no right to make. */
export async function optionally<T>(
  context: Context,
  read: (provider: ReadOnlyProvider) => Promise<T> | undefined,
): Promise<T | undefined> {
  return read(await context.provider())?.catch(() => void stopIfAborted(context.runtime.signal))
}

/** After a stack has changed, the exports have to be listed again. */
export function forgetExports({ providers }: Context): void {
  listings.delete(providers)
}

/** The exports of a stack's account and region, or `undefined` if they cannot be listed. */
export function existingExports(context: Context): Promise<Export[] | undefined> {
  const { providers, settings } = context
  const byLocation = listings.get(providers) ?? new Map<string | undefined, Promise<Export[] | undefined>>()
  const listing = byLocation.get(settings.location) ?? optionally(context, (provider) => provider.listExports?.())
  listings.set(providers, byLocation.set(settings.location, listing))
  return listing
}

/**
 * The values that templates take from outside their stack. Evaluation is synchronous, so a first pass only notes what
 * it wants, `fetchWanted` reads that, and a second pass gets the values.
 */
export class External implements ExternalValues {
  /** The names that the new templates import. */
  readonly imports = new Set<string>()
  /** Each known value that the new templates take, by a name such as `export shared-vpc`. */
  readonly values = new Map<string, string>()
  readonly #context: Context
  readonly #region: string
  readonly #suppliers: readonly Supplier[]
  readonly #fetched = new Map<string, string | undefined>()
  readonly #wanted = new Map<string, () => Promise<string | undefined>>()
  #usesFuture = false

  constructor(context: Context, region: string, suppliers: readonly Supplier[]) {
    this.#context = context
    this.#region = region
    this.#suppliers = suppliers
  }

  /** Whether the templates use a value that will exist only once another stack of the run is deployed. */
  get usesFuture(): boolean {
    return this.#usesFuture
  }

  current(name: string, argument: unknown): unknown {
    const [context, key] = [this.#context, String(argument)]
    if (name === PARAMETER_STORE)
      return this.#read(`stored ${key}`, () => optionally(context, (provider) => provider.storedValue?.(key)))
    const supplied = this.#suppliedOutput(name, argument)?.output.current
    if (name !== IMPORT) return supplied
    return this.#read(`export ${key}`, async () => {
      const all = await existingExports(context)
      return all ? all.find((item) => item.name === key)?.value : supplied
    })
  }

  future(name: string, argument: unknown): unknown {
    if (name === IMPORT) this.imports.add(String(argument))
    const [current, supplied] = [this.current(name, argument), this.#supplied(name, argument)]
    this.#usesFuture ||= supplied !== undefined && supplied !== current
    const value = supplied ?? current
    if (typeof value === 'string') this.values.set(describeLookUp(name, argument), value)
    return value
  }

  /** Returns whether there was anything to fetch, in which case the templates have to be evaluated again. */
  async fetchWanted(): Promise<boolean> {
    const wanted = [...this.#wanted]
    this.#wanted.clear()
    if (wanted.length > 0) this.#usesFuture = false
    await Promise.all(wanted.map(async ([key, fetch]) => this.#fetched.set(key, await fetch())))
    return wanted.length > 0
  }

  #supplied(name: string, argument: unknown): unknown {
    if (name === PARAMETER_STORE) {
      const key = String(argument)
      const writer = this.#suppliers.find(({ region, stored }) => region === this.#region && stored?.has(key))
      return writer && (writer.stored?.get(key) ?? unknownValue(`${key} from ${writer.stackName}`))
    }
    const { stackName, output } = this.#suppliedOutput(name, argument) ?? {}
    return output && (output.value ?? unknownValue(`${stackName}.${output.name}`))
  }

  #suppliedOutput(name: string, argument: unknown): { stackName: string; output: PredictedOutput } | undefined {
    const { StackName, OutputName, Region = this.#region } = isRecord(argument) ? argument : {}
    const isMeant = (stackName: string, output: PredictedOutput): boolean => {
      if (name === IMPORT) return output.exportName === argument
      // No stack records what `Fn::GetStackOutput` last gave, so that call is resolved only for an output that moves.
      const isNamed = stackName === StackName && output.nestPath.length === 0 && output.name === OutputName
      return name === 'Fn::GetStackOutput' && isNamed && (output.value === undefined || output.value !== output.current)
    }
    for (const { stackName, outputs } of this.#suppliers.filter(({ region }) => region === Region)) {
      const output = outputs.find((candidate) => isMeant(stackName, candidate))
      if (output) return { stackName, output }
    }
    return undefined
  }

  #read(key: string, fetch: () => Promise<string | undefined>): string | undefined {
    if (!this.#fetched.has(key)) this.#wanted.set(key, fetch)
    return this.#fetched.get(key)
  }
}

function describeLookUp(name: string, argument: unknown): string {
  if (isRecord(argument)) return `output ${argument.StackName}.${argument.OutputName}`
  return `${name === IMPORT ? 'export' : 'SSM parameter'} ${argument}`
}
