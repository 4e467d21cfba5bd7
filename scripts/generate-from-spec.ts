import { createHash } from 'node:crypto'
import { existsSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Resource } from '@aws-cdk/service-spec-types'
import { globSync } from 'tinyglobby'
import type { ResourceFacts } from '../src/template/resource-facts.ts'
import { resourceTypes } from './generate-types.ts'
import { GENERATED, ROOT, writeGenerated } from './paths.ts'
import { REVIEWED_TYPES_FILE, reviewedTypes } from './reviewed-types.ts'

/** The specification says that every property of these types replaces the resource. Only the ones here do. */
const REPLACED_BY: Readonly<Record<string, string[]>> = { 'AWS::Serverless::SimpleTable': ['PrimaryKey', 'TableName'] }

/** Writes what sfn needs of the service specification, so that no run has to load all of it. */
export async function generateFromSpec(): Promise<void> {
  const inputs = [
    'node_modules/@aws-cdk/aws-service-spec/package.json',
    REVIEWED_TYPES_FILE,
    'scripts/reviewed-types.ts',
    ...globSync('scripts/generate-*.ts', { cwd: ROOT }).sort(),
  ]
  const stamp = createHash('sha256')
    .update(inputs.map((file) => readFileSync(join(ROOT, file))).join())
    .digest('hex')
  const stampFile = join(GENERATED, 'spec.stamp')
  if (existsSync(stampFile) && readFileSync(stampFile, 'utf8') === stamp) return

  const { loadAwsServiceSpecSync } = await import('@aws-cdk/aws-service-spec')
  const database = loadAwsServiceSpecSync()
  const resources = database.all('resource')
  const reviewed = reviewedTypes()
  const facts = Object.fromEntries(
    resources.map((resource) => [resource.cloudFormationType, factsOf(resource, reviewed)]),
  )
  // V8 parses JSON much faster than the same data as an object literal.
  writeGenerated('resource-facts.ts', `export const RESOURCE_FACTS: string = ${JSON.stringify(JSON.stringify(facts))}`)
  writeGenerated('type-names.ts', `export const TYPE_NAMES: readonly string[] = ${JSON.stringify(Object.keys(facts))}`)
  writeGenerated('resource-types.d.ts', resourceTypes(database))
  writeFileSync(stampFile, stamp)
}

function factsOf(resource: Resource, reviewed: ReadonlyMap<string, boolean>): ResourceFacts {
  const { cloudFormationType: type, primaryIdentifier, attributes, properties, isStateful } = resource
  const { cfnRefIdentifier, arnTemplate } = resource
  const causing = (answer: string): string[] =>
    Object.keys(properties).filter((name) => properties[name]?.causesReplacement === answer)
  return {
    ...(primaryIdentifier?.length === 1 ? { identifier: primaryIdentifier[0] } : {}),
    ...(cfnRefIdentifier?.length === 1 ? { refIdentifier: cfnRefIdentifier[0] } : {}),
    ...(arnTemplate ? { arnFormat: arnTemplate } : {}),
    ...(Object.keys(properties).length > 0 ? { properties: Object.keys(properties) } : {}),
    attributes: Object.keys(attributes),
    listAttributes: Object.keys(attributes).filter((name) => attributes[name]?.type.type === 'array'),
    replacedBy: REPLACED_BY[type] ?? causing('yes'),
    mayBeReplacedBy: causing('maybe'),
    stateful: Boolean(isStateful || reviewed.get(type)),
  }
}
