import { isRecord, listOf } from '../support/data.ts'
import type { Resource } from '../template/document.ts'
import type { AssetProperty } from './properties.ts'

export interface BuildRequest {
  /** The folder that the template names. */
  readonly source: string
  /** An empty folder. What the build leaves in it is zipped. */
  readonly output: string
  /** The function or layer, with its `Metadata`, and with the properties that `Globals` gives it. */
  readonly resource: Resource
}

/** The kinds of asset that a plugin adds. */
export interface AssetKinds<Host> {
  /** More properties that take a local path. */
  readonly properties?: readonly AssetProperty[]
  /** By the name that a resource gives as its `Metadata.BuildMethod`. */
  readonly builders?: Readonly<Record<string, (request: BuildRequest, host: Host) => unknown>>
}

/** What is wrong with a plugin's `assets`, worded to follow "The plugin is malformed:". */
export function flawInAssetKinds(kinds: unknown): string | undefined {
  if (kinds === undefined) return undefined
  if (!isRecord(kinds) || Object.keys(kinds).some((key) => key !== 'properties' && key !== 'builders'))
    return 'its assets are not { properties, builders }'
  const isProperty = (row: unknown): boolean =>
    isRecord(row) &&
    [row.type, row.property].every((text) => typeof text === 'string') &&
    ['zip', 'file', 'either'].includes(String(row.packaging)) &&
    ['function', 'undefined'].includes(typeof row.reference)
  if (!listOf(kinds.properties).every(isProperty))
    return "an asset property is not { type, property, packaging: 'zip', 'file' or 'either', reference? }"
  const [method] = Object.entries(kinds.builders ?? {}).find(([, build]) => typeof build !== 'function') ?? []
  return method && `its builder ${method} is not a function`
}
