export type Replacement = 'yes' | 'no' | 'maybe'

/** Stands for a value that comes of the update itself, such as the ID of a new resource. */
export const NOT_YET_KNOWN = '(known after apply)'

/** A side is absent where there is no value. */
export interface ValueChange {
  /** A name, or a path such as `Tags[0].Value`. */
  readonly path: string
  readonly before?: string | undefined
  readonly after?: string | undefined
  /** Set when `after` waits for another stack, and names what it waits for, as in `network.VpcId`. */
  readonly unknown?: string
}

export interface PropertyChange extends ValueChange {
  readonly replacement: Replacement
  /** The parameter or resource that the change follows from. */
  readonly cause?: string | undefined
  /** Set when `after` is the location of an asset, and names the asset's file or folder. */
  readonly asset?: string
}

export interface ResourceChange {
  readonly nestPath: readonly string[]
  readonly logicalId: string
  readonly type: string
  readonly action: 'add' | 'modify' | 'remove' | 'import' | 'move'
  /** For `import` and `move`, the resource that exists already. */
  readonly physicalId?: string
  /** For `move`, the two addresses as `stack.LogicalId`. Other edits of the resource are a `modify` of their own. */
  readonly from?: string
  readonly to?: string
  /** Set on a `remove` whose resource stays in the account, in no stack. */
  readonly isRetained?: true
  readonly replacement: Replacement
  /** Whether a resource that holds data is deleted, or may be, with nothing kept. */
  readonly losesData: boolean
  readonly properties: readonly PropertyChange[]
}

export function strongest(replacements: readonly Replacement[]): Replacement {
  if (replacements.includes('yes')) return 'yes'
  return replacements.includes('maybe') ? 'maybe' : 'no'
}

/** `/Tags/0/Value` as `Tags[0].Value`. */
export function pathFromPointer(pointer: string): string {
  return pointer
    .replace(/\/(\d+)(?=\/|$)/g, '[$1]')
    .replace(/^\//, '')
    .replaceAll('/', '.')
}
