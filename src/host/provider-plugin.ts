import type { Provider } from '../providers/provider.ts'
import type { ProviderAccount, StackOptions } from '../settings/types.ts'
import type { Path } from '../support/data.ts'
import type { Dialect, Entry } from '../template/dialect.ts'
import type { Template } from '../template/document.ts'

/** The thing itself, or a function that loads it when it is first needed. */
export type Lazy<T> = T | (() => Promise<T>)

/** The stack options that only some services have. `deleteOnFailure` is `onFailure: 'delete'`. */
export type OptionalOption =
  | keyof Pick<
      StackOptions,
      'capabilities' | 'notificationTopics' | 'rollbackTriggers' | 'serviceRole' | 'terminationProtection' | 'timeout'
    >
  | 'deleteOnFailure'

export interface ProviderDefinition<Host> {
  readonly dialect: Dialect
  /** Asking for one of these is refused before any question or `before` hook. */
  readonly unsupportedOptions?: readonly OptionalOption[]
  /** `account` is an entry of the settings, unchecked. It may be called more than once in a run. */
  open(account: ProviderAccount, host: Host): Provider | Promise<Provider>
}

export interface Translation {
  readonly document: Entry
  /** Each part that the document leaves out or changes in meaning, by its path in the original. */
  readonly losses: readonly { readonly path: Path; readonly reason: string }[]
}

/** Turns CloudFormation into another provider's format, keeping the names of parameters, resources and outputs. */
export interface Translator {
  readonly provider: string
  /** `nested` holds the translations of its nested templates, by the logical ID of each stack resource. */
  translate(template: Template, nested: ReadonlyMap<string, Entry>): Translation
}
