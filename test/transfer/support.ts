import type { Project, Run } from '../support/project.ts'

export const bucket = (Properties: object = {}, attributes: object = {}) => ({
  Type: 'AWS::S3::Bucket',
  Properties,
  ...attributes,
})
export const RETAIN = { DeletionPolicy: 'Retain' }

/** Each resource's physical ID, by logical ID. */
export async function resourcesOf(project: Project, stack: string, flags = ''): Promise<Record<string, string>> {
  const { json } = await project.ok(`describe ${stack} --json ${flags}`.trim())
  return Object.fromEntries(json.resources.map(({ logicalId, physicalId }) => [logicalId, physicalId]))
}

/** The rows of a project's plan, as `stack action LogicalId`. */
export const rowsOf = ({ json }: Run): string[] =>
  json.stacks.flatMap(({ name, changes }) => changes.map(({ action, logicalId }) => `${name} ${action} ${logicalId}`))

export const errorOf = ({ json }: Run) => json.stacks?.find(({ error }) => error)?.error ?? json.error
