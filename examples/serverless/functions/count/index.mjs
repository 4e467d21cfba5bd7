import { DescribeTableCommand, DynamoDBClient } from '@aws-sdk/client-dynamodb'

const client = new DynamoDBClient()

export async function handler() {
  const { Table } = await client.send(new DescribeTableCommand({ TableName: process.env.TABLE }))
  return { notes: Table.ItemCount }
}
