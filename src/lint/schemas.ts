import { sep } from 'node:path'
import { TYPE_NAMES } from '../generated/type-names.ts'
import { isRecord, own, put } from '../support/data.ts'
import { readText } from '../support/text.ts'
import { parseDocument } from '../template/read.ts'
import { ruleFileError } from './lines.ts'
import { isTypeName } from './patterns.ts'

export interface SchemaFile {
  readonly file: string
  readonly typeName: string
  readonly schema: string
}

type Schema = Record<string, unknown>

/** The keywords of cfn-lint's patches to `ValueTypes`, in JSON Schema. */
const VALUE_TYPE_KEYWORDS: Readonly<Record<string, string>> = {
  AllowedValues: 'enum',
  AllowedPatternRegex: 'pattern',
  AllowedPattern: 'description',
  ListMin: 'minItems',
  ListMax: 'maxItems',
  NumberMin: 'minimum',
  NumberMax: 'maximum',
  StringMin: 'minLength',
  StringMax: 'maxLength',
}

/**
 * Reads a resource schema, or a JSON Patch of built-in schemas. The engine does not give out its schemas, but merges
 * others over them, so a patch is turned into a schema that holds only what the patch adds or replaces.
 */
export async function readSchemas(file: string): Promise<SchemaFile[]> {
  const { value, locate } = parseDocument(await readText(file), file, 'settings')
  const named = isRecord(value) && isTypeName(value.typeName) ? value.typeName : undefined
  const patch = isRecord(value) ? value.patch : value
  if (!Array.isArray(patch)) {
    if (named) return [{ file, typeName: named, schema: JSON.stringify(value) }]
    throw ruleFileError(locate([]), 'a resource schema needs a typeName, such as AWS::S3::Bucket.')
  }
  const schemas = new Map<string, Schema>()
  for (const [index, operation] of patch.entries()) {
    const refuse = (problem: string): Error => ruleFileError(locate(named ? ['patch', index] : [index]), problem)
    if (!isRecord(operation) || typeof operation.path !== 'string' || !operation.path.startsWith('/')) {
      throw refuse('expected an operation, with an op and a path that starts with /.')
    }
    if ((operation.op !== 'add' && operation.op !== 'replace') || !('value' in operation)) {
      throw refuse('a patch of a schema can only add or replace a value.')
    }
    const steps = operation.path
      .split('/')
      .slice(1)
      .map((step) => step.replaceAll('~1', '/').replaceAll('~0', '~'))
    const changes =
      steps[0] === 'ValueTypes'
        ? valueTypeChanges(steps.slice(1), operation.value, refuse)
        : [{ typeName: named ?? typeInPath(file), steps, value: operation.value }]
    for (const change of changes) {
      const { typeName } = change
      if (!typeName) throw refuse('name the file or its folder like aws_s3_bucket, or write { typeName, patch }.')
      const schema = schemas.get(typeName) ?? { typeName }
      schemas.set(typeName, schema)
      apply(schema, change, refuse)
    }
  }
  if (schemas.size === 0) throw ruleFileError(locate([]), 'the patch changes nothing.')
  return [...schemas].map(([typeName, schema]) => ({ file, typeName, schema: JSON.stringify(schema) }))
}

interface Change {
  readonly typeName: string | undefined
  readonly steps: readonly string[]
  readonly value: unknown
}

/** cfn-lint keeps the patches of `AWS::S3::Bucket` in a folder named `aws_s3_bucket`. */
function typeInPath(file: string): string | undefined {
  const names = file
    .split(sep)
    .slice(-2)
    .map((name) => name.replace(/\..*/, '').replaceAll('-', '_').toLowerCase())
  return TYPE_NAMES.find((type) => names.includes(type.replaceAll('::', '_').toLowerCase()))
}

function valueTypeChanges(steps: readonly string[], value: unknown, refuse: (problem: string) => Error): Change[] {
  const [name, keyword] = steps
  if (name === undefined || keyword === undefined) {
    if (!isRecord(value)) throw refuse('expected a map as the value.')
    return Object.entries(value).flatMap(([key, inner]) => valueTypeChanges([...steps, key], inner, refuse))
  }
  const [typeName, first, second] = name.split('.')
  if (!isTypeName(typeName) || !first) throw refuse(`${name} is not a property, such as AWS::SQS::Queue.DelaySeconds.`)
  const translated = steps.length === 2 ? own(VALUE_TYPE_KEYWORDS, keyword) : undefined
  if (!translated) throw refuse(`expected one of ${Object.keys(VALUE_TYPE_KEYWORDS).join(', ')}, as a whole.`)
  const property = second ? ['definitions', first, 'properties', second] : ['properties', first]
  return [{ typeName, steps: [...property, translated], value }]
}

function apply(schema: Schema, { steps, value }: Change, refuse: (problem: string) => Error): void {
  if (steps.some((step) => /^(?:-|\d+)$/.test(step))) throw refuse('a list can only be replaced as a whole.')
  let parent = schema
  for (const step of steps.slice(0, -1)) {
    const child = own(parent, step) ?? {}
    if (!isRecord(child)) throw refuse(`${step} is not a map.`)
    put<unknown>(parent, step, child)
    parent = child
  }
  put(parent, steps.at(-1) ?? '', value)
}
