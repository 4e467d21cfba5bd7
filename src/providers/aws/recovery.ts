import {
  CancelUpdateStackCommand,
  ContinueUpdateRollbackCommand,
  DeleteStackCommand,
  RollbackStackCommand,
} from '@aws-sdk/client-cloudformation'
import type { Recovery } from '../abilities.ts'
import type { Operation } from '../request.ts'
import type { Connection } from './connection.ts'
import { startOperation } from './operations.ts'

export function awsRecovery(connection: Connection): Recovery {
  const client = connection.cloudFormation
  const unlessEmpty = (list: readonly string[]): string[] | undefined => (list.length > 0 ? [...list] : undefined)
  return {
    async cancelUpdate(StackName: string): Promise<Operation> {
      const operation = await startOperation(connection, 'cancel the update of', StackName, (ClientRequestToken) =>
        client.send(new CancelUpdateStackCommand({ StackName, ClientRequestToken })),
      )
      // The rollback's events may carry the cancelled update's token, so they are not filtered by token.
      return { ...operation, token: undefined }
    },

    rollBack(StackName: string): Promise<Operation> {
      return startOperation(connection, 'roll back', StackName, (ClientRequestToken) =>
        client.send(new RollbackStackCommand({ StackName, ClientRequestToken })),
      )
    },

    continueRollback(StackName, skip): Promise<Operation> {
      const names = skip.map(({ stackName, logicalId }) => (stackName ? `${stackName}.${logicalId}` : logicalId))
      return startOperation(connection, 'continue the rollback of', StackName, (ClientRequestToken) =>
        client.send(
          new ContinueUpdateRollbackCommand({ StackName, ResourcesToSkip: unlessEmpty(names), ClientRequestToken }),
        ),
      )
    },

    retryDelete(StackName: string, retain: readonly string[]): Promise<Operation> {
      return startOperation(connection, 'delete', StackName, (ClientRequestToken) =>
        client.send(new DeleteStackCommand({ StackName, RetainResources: unlessEmpty(retain), ClientRequestToken })),
      )
    },
  }
}
