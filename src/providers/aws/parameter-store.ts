import { GetParameterCommand, SSMClient } from '@aws-sdk/client-ssm'
import type { Connection } from './connection.ts'

/** CloudFormation's SSM parameter types do not take a `SecureString`, so nothing is decrypted. */
export function readStoredValue(connection: Connection, Name: string): Promise<string | undefined> {
  return connection.read(`read the SSM parameter ${Name}`, async () => {
    const { Parameter } = await connection.client(SSMClient).send(new GetParameterCommand({ Name }))
    return Parameter?.Type === 'SecureString' ? undefined : Parameter?.Value
  })
}
