import type { Abilities } from './abilities.ts'
import type { AssetStore } from './asset-store.ts'
import type { Operation, StackRequest, StoredTemplate, TemplateLocation } from './request.ts'
import type { Export, Stack, StackEvent, StackReader } from './stack.ts'

export interface UploadTarget {
  readonly bucket: string
  readonly prefix: string
  /** The account that has to own the bucket. */
  readonly owner?: string | undefined
}

/** The account's resources of one parameter type, such as its subnets: each resource's attributes, by ID. */
export type Inventory = ReadonlyMap<string, Readonly<Record<string, string | undefined>>>

export interface Provider extends StackReader, Abilities {
  /** Whether an update fails when it has to replace a resource while rollback is off. */
  readonly replacementNeedsRollback?: boolean
  /** Yields a stack's events, newest first. Pages are fetched only as they are read. */
  events(stackId: string): AsyncIterable<StackEvent>
  create(request: StackRequest): Promise<Operation>
  /** Returns `undefined` when there is nothing to update. */
  update(request: StackRequest): Promise<Operation | undefined>
  destroy(stackId: string): Promise<Operation>
  validate(template: TemplateLocation): Promise<void>
  /** Stores a template where the service can read it, and returns its URL. */
  upload?(body: string, target: UploadTarget): Promise<string>
  /** Opens the storage for the code and other files that templates point to. */
  assetStore?(): Promise<AssetStore>
  /** Reads a template from the provider's storage. AWS takes an S3 URL, in `s3://` or `https://` form. */
  download?(url: string): Promise<StoredTemplate>
  /** Turns termination protection on or off for a root stack. An update leaves the protection as it is. */
  setTerminationProtection?(stackId: string, isOn: boolean): Promise<void>
  /** Every stack that is not deleted, with its tags. Termination protection is left out. */
  describeStacks?(): Promise<Stack[]>
  listExports?(): Promise<Export[]>
  /** The names of the stacks that import an export. */
  listImporters?(exportName: string): Promise<string[]>
  /** The value that a parameter of an SSM type would get from a key. */
  storedValue?(key: string): Promise<string | undefined>
  /** The ID of the account that the credentials belong to. */
  callerAccountId?(signal?: AbortSignal): Promise<string>
  /** Lists the account's resources of a parameter type, for `Fn::ValueOf` and `Fn::RefAll` in a template's `Rules`. */
  inventory?(parameterType: string): Promise<Inventory>
}
