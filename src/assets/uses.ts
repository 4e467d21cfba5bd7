import { isRecord, own, type Path } from '../support/data.ts'
import type { Resource, Template } from '../template/document.ts'
import { callOf, isRemote } from '../template/functions.ts'
import { valueAt } from '../template/outline.ts'
import type { AssetProperty } from './properties.ts'

/** A place in a template that names a local file or folder. */
export interface AssetUse {
  /** Where the location in S3 goes. */
  readonly path: Path
  /** Where the local path is written. It differs from `path` for a function that is built from the code in `Globals`. */
  readonly writtenAt: Path
  readonly written: string
  readonly property: AssetProperty
  /** Absent in `Globals` and `Metadata`. A function's properties include those that `Globals` gives it. */
  readonly resource?: Resource | undefined
}

const FUNCTION = 'AWS::Serverless::Function'
export const GLOBAL_CODE: Path = ['Globals', 'Function', 'CodeUri']

interface Holder {
  readonly type: string
  readonly path: Path
  readonly properties: unknown
  readonly resource?: Resource
}

/** Every value of a template at one of the `properties`, whether or not the value is a local path. */
export function assetValues(
  template: Template,
  properties: readonly AssetProperty[],
): { path: Path; value: unknown; property: AssetProperty; resource: Resource | undefined }[] {
  return holdersIn(template).flatMap(({ type, path, properties: values, resource }) =>
    properties
      .filter((property) => property.type === type)
      .flatMap((property) =>
        valuesAt(values, property.property.split('.'), path).map((found) => ({ ...found, property, resource })),
      ),
  )
}

export function assetUses(template: Template, properties: readonly AssetProperty[]): AssetUse[] {
  const written = assetValues(template, properties).flatMap(({ value, ...found }): AssetUse[] =>
    isLocalPath(value) ? [{ ...found, writtenAt: found.path, written: value }] : [],
  )
  const globalCode = valueAt(template, GLOBAL_CODE)
  const property = properties.find(({ type }) => type === FUNCTION) as AssetProperty
  const heirs = resourcesIn(template).filter(({ resource }) => inheritsCode(resource))
  // Each function is built by its own `Metadata`, so a function with a build needs a `CodeUri` of its own.
  const built = heirs.flatMap(({ path, resource }): AssetUse[] => {
    const code = globalCode ?? '.'
    if (buildMethodOf(resource) === undefined || !isLocalPath(code)) return []
    const writtenAt = globalCode === undefined ? path : GLOBAL_CODE
    return [{ path: [...path, 'Properties', 'CodeUri'], writtenAt, written: code, property, resource }]
  })
  const isOnlyBuilt = built.length > 0 && built.length === heirs.length
  const uses = [...written.filter(({ path }) => !isOnlyBuilt || path.join() !== GLOBAL_CODE.join()), ...built]
  const globals = valueAt(template, ['Globals', 'Function'])
  return uses.map(({ resource, ...use }) =>
    resource?.Type === FUNCTION && isRecord(globals)
      ? { ...use, resource: { ...resource, Properties: { ...globals, ...resource.Properties } } }
      : { ...use, resource },
  )
}

export function isLocalPath(value: unknown): value is string {
  return typeof value === 'string' && !isRemote(value)
}

/** The `BuildMethod` that `sam build` would use on a resource. */
export function buildMethodOf(resource: Resource | undefined): string | undefined {
  const { BuildMethod, SkipBuild } = resource?.Metadata ?? {}
  return BuildMethod === undefined || String(SkipBuild).toLowerCase() === 'true' ? undefined : String(BuildMethod)
}

/** The paths of the functions whose container image has yet to be built or pushed. */
export function unbuiltImages(template: Template): Path[] {
  return resourcesIn(template).flatMap(({ path, resource: { Type, Properties, Metadata } }) => {
    if (Type !== FUNCTION && Type !== 'AWS::Lambda::Function') return []
    const image = valueAt(Properties, Type === FUNCTION ? ['ImageUri'] : ['Code', 'ImageUri'])
    const hasDockerfile = Boolean(Metadata?.Dockerfile ?? Metadata?.DockerContext)
    // Lambda pulls only from ECR, so a name without a registry's host is an image on this machine.
    const isLocalImage = isLocalPath(image) && hasDockerfile && !/^[^/]+\.[^/]+\//.test(image)
    return (image === undefined && hasDockerfile) || isLocalImage ? [path] : []
  })
}

function inheritsCode({ Type, Properties }: Resource): boolean {
  const hasOwnCode = ['CodeUri', 'InlineCode', 'ImageUri'].some((name) => own(Properties, name) !== undefined)
  return Type === FUNCTION && !hasOwnCode && Properties?.PackageType !== 'Image'
}

function holdersIn(template: Template): Holder[] {
  const entriesOf = (section: unknown): [string, unknown][] => (isRecord(section) ? Object.entries(section) : [])
  return [
    ...entriesOf(template.Globals).map(([name, properties]) => ({
      type: `AWS::Serverless::${name}`,
      path: ['Globals', name],
      properties,
    })),
    ...entriesOf(template.Metadata).map(([type, properties]) => ({ type, path: ['Metadata', type], properties })),
    ...resourcesIn(template).map(({ path, resource }) => ({
      type: resource.Type,
      path: [...path, 'Properties'],
      properties: resource.Properties,
      resource,
    })),
  ]
}

/** The resources of a template, and those inside its `Fn::ForEach` loops. */
function resourcesIn(template: Template): { path: Path; resource: Resource }[] {
  const within = (section: unknown, at: Path): { path: Path; resource: Resource }[] =>
    Object.entries(isRecord(section) ? section : {}).flatMap(([id, entry]) => {
      if (Array.isArray(entry)) return id.startsWith('Fn::ForEach::') ? within(entry[2], [...at, id, 2]) : []
      return isRecord(entry) ? [{ path: [...at, id], resource: entry as Resource }] : []
    })
  return within(template.Resources, ['Resources'])
}

/** Either branch of an `Fn::If` may hold a path. */
function valuesAt(value: unknown, steps: readonly string[], path: Path): { path: Path; value: unknown }[] {
  const branches = callOf(value)?.name === 'Fn::If' ? valueAt(value, ['Fn::If']) : undefined
  if (Array.isArray(branches)) return [1, 2].flatMap((at) => valuesAt(branches[at], steps, [...path, 'Fn::If', at]))
  const [step, ...rest] = steps
  if (step === undefined) return value === undefined ? [] : [{ path, value }]
  if (!isRecord(value)) return []
  return (step === '*' ? Object.keys(value) : [step]).flatMap((key) => valuesAt(own(value, key), rest, [...path, key]))
}
