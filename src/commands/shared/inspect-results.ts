import { compile, type JSONValue, search } from '@jmespath-community/jmespath'
import { nameOf } from '../../changes/change.ts'
import type { Inspection } from '../../queries/inspect.ts'
import { badInput, messageOf } from '../../support/errors.ts'
import { columns, lines, styled, type Text } from '../../ui/text.ts'
import type { Result } from './command.ts'
import { stackResult } from './results.ts'

type Query = (data: JSONValue) => JSONValue

export function parseQuery(expression: string): Query {
  const attempt = <T>(work: () => T): T => {
    try {
      return work()
    } catch (error) {
      const fix = 'It takes JMESPath, such as outputs.Url or "resources[].logicalId".'
      throw badInput('QUERY_INVALID', `--attribute ${expression}: ${messageOf(error)}`, fix)
    }
  }
  attempt(() => compile(expression))
  return (data: JSONValue): JSONValue => attempt(() => search(data, expression))
}

export function inspectionResult({ stack, nodes, loadBalancers }: Inspection, query: Query | undefined): Result {
  const { createdAt, updatedAt, capabilities, terminationProtection } = stack
  const described = stackResult(stack, []).json as object
  const whole = { ...described, createdAt, updatedAt, capabilities, terminationProtection, nodes, loadBalancers }
  const data: JSONValue = JSON.parse(JSON.stringify(whole))
  if (query) {
    const answer = query(data)
    return { json: answer, text: typeof answer === 'string' ? answer : JSON.stringify(answer, null, 2) }
  }
  const tables = [nodes && nodeTable(nodes), loadBalancers && balancerList(loadBalancers)].filter(
    (text) => text !== undefined,
  )
  return {
    json: data,
    text:
      tables.length > 0 ? tables.map((text, index) => [index > 0 ? '\n\n' : '', text]) : JSON.stringify(data, null, 2),
  }
}

function nodeTable(nodes: NonNullable<Inspection['nodes']>): Text {
  const header = ['RESOURCE', 'INSTANCE', 'STATE', 'TYPE', 'ZONE', 'PRIVATE', 'PUBLIC'].map((title) =>
    styled('bold', title),
  )
  const rows = nodes.map((node) =>
    [nameOf(node), node.id, node.state, node.type, node.zone, node.privateAddress, node.publicAddress].map(
      (cell) => cell ?? '-',
    ),
  )
  return rows.length > 0 ? lines(columns([header, ...rows])) : 'No instances.'
}

function balancerList(balancers: NonNullable<Inspection['loadBalancers']>): Text {
  const rows = balancers.flatMap((balancer) => {
    const { type, scheme, address, listeners, targets } = balancer
    const health = targets.map(({ id, port, health: state }) => [port ? `${id}:${port}` : id, state])
    return [
      [styled('bold', nameOf(balancer)), '  ', [type, scheme, address, ...listeners].filter(Boolean).join('  ')],
      ...columns(health, '  '),
    ]
  })
  return rows.length > 0 ? lines(rows) : 'No load balancers.'
}
