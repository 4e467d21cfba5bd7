import type { Entry } from 'sfn-ts'
import { plainMap } from '../expressions.ts'
import { literal } from '../parameters.ts'
import type { Part } from '../part.ts'
import type { Resource } from '../resource.ts'

/** Translates tags to the metadata of Nova and Cinder. The tag `Name` also gives the resource's name. */
export function nameAndMetadata({ scope, properties }: Resource, applies = (_tag: Part): boolean => true): Entry {
  const metadata = properties
    .get('Tags')
    .attempt((tags) =>
      plainMap(
        tags.each((tag) =>
          applies(tag) ? ([literal(tag.get('Key')), scope.required(tag.get('Value'), 'text')] as const) : undefined,
        ),
      ),
    )
  return { name: metadata?.Name, metadata }
}

/** Translates tags for Neutron, whose tags are plain strings. */
export function nameAndTags(resource: Resource): Entry {
  const { Name: name, ...others } = nameAndMetadata(resource).metadata ?? {}
  const tags = Object.entries(others).map(([key, value]) =>
    typeof value === 'string' ? `${key}=${value}` : { list_join: ['=', [key, value]] },
  )
  return { name, tags }
}
