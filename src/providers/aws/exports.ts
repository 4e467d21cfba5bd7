import { ListExportsCommand, ListImportsCommand, type ListImportsOutput } from '@aws-sdk/client-cloudformation'
import type { Export } from '../stack.ts'
import type { Connection } from './connection.ts'
import { sdkError } from './errors.ts'

export async function listExports(connection: Connection): Promise<Export[]> {
  const pages = connection.pages('list the exports', (NextToken) =>
    connection.cloudFormation.send(new ListExportsCommand({ NextToken })),
  )
  const all: Export[] = []
  for await (const { Exports = [] } of pages)
    all.push(
      ...Exports.map(({ Name = '', Value = '', ExportingStackId = '' }) => ({
        name: Name,
        value: Value,
        stackId: ExportingStackId,
      })),
    )
  return all
}

export async function listImporters(connection: Connection, ExportName: string): Promise<string[]> {
  const pages = connection.pages(`list the stacks that import ${ExportName}`, (NextToken) =>
    connection.cloudFormation
      .send(new ListImportsCommand({ ExportName, NextToken }))
      .catch((error: unknown): ListImportsOutput => {
        // The service answers with an error, and not with an empty list, when no stack imports the export.
        if (sdkError(error).name === 'ValidationError') return {}
        throw error
      }),
  )
  const names: string[] = []
  for await (const { Imports = [] } of pages) names.push(...Imports)
  return names
}
