import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts'
import type { Connection } from './connection.ts'

export function callerAccount(connection: Connection, abortSignal: AbortSignal | undefined): Promise<string> {
  return connection.read('look up the account', async () => {
    const { Account } = await connection.client(STSClient).send(new GetCallerIdentityCommand(), { abortSignal })
    if (!Account) throw new Error('the reply names no account.')
    return Account
  })
}
