import { GetTemplateSummaryCommand } from '@aws-sdk/client-cloudformation'
import type { Importer } from '../abilities.ts'
import type { Connection } from './connection.ts'

export function awsImporter(connection: Connection): Importer {
  return {
    async identifierKeys(Type: string): Promise<string[]> {
      // The stack's own template may be too large for a request, and the keys depend on the type alone.
      const TemplateBody = JSON.stringify({ Resources: { Resource: { Type } } })
      const { ResourceIdentifierSummaries: [summary] = [] } = await connection.read(
        `find what identifies a resource of the type ${Type}`,
        () => connection.cloudFormation.send(new GetTemplateSummaryCommand({ TemplateBody })),
      )
      // The keys of an identifier with several parts may come as one text, joined by commas.
      return [...new Set(summary?.ResourceIdentifiers?.flatMap((keys) => keys.split(',')))]
    },
  }
}
