import {
  DescribeLoadBalancersCommand as DescribeClassicCommand,
  DescribeInstanceHealthCommand,
  ElasticLoadBalancingClient,
} from '@aws-sdk/client-elastic-load-balancing'
import {
  DescribeListenersCommand,
  DescribeLoadBalancersCommand,
  DescribeTargetGroupsCommand,
  DescribeTargetHealthCommand,
  ElasticLoadBalancingV2Client,
} from '@aws-sdk/client-elastic-load-balancing-v2'
import { own } from '../../support/data.ts'
import type { LoadBalancer } from '../abilities.ts'
import type { StackResource } from '../stack.ts'
import type { Connection } from './connection.ts'
import { sdkError } from './errors.ts'

type Details = Omit<LoadBalancer, 'logicalId'>

const READERS: Readonly<Record<string, (connection: Connection, id: string) => Promise<Details>>> = {
  'AWS::ElasticLoadBalancing::LoadBalancer': readClassic,
  'AWS::ElasticLoadBalancingV2::LoadBalancer': readCurrent,
}

export async function readLoadBalancers(
  connection: Connection,
  resources: readonly StackResource[],
): Promise<LoadBalancer[]> {
  const balancers: LoadBalancer[] = []
  for (const { logicalId, type, physicalId } of resources) {
    const reader = own(READERS, type)
    if (!reader || !physicalId) continue
    const orMissing = (error: unknown): Details => {
      if (!/NotFound/.test(sdkError(error).name)) throw error
      return { name: physicalId, type: 'missing', address: '', listeners: [], targets: [] }
    }
    const details = await connection.read(`read the load balancer ${logicalId}`, () =>
      reader(connection, physicalId).catch(orMissing),
    )
    balancers.push({ logicalId, ...details })
  }
  return balancers
}

async function readClassic(connection: Connection, name: string): Promise<Details> {
  const client = connection.client(ElasticLoadBalancingClient)
  const described = await client.send(new DescribeClassicCommand({ LoadBalancerNames: [name] }))
  const { DNSName = '', Scheme, ListenerDescriptions = [] } = described.LoadBalancerDescriptions?.[0] ?? {}
  const { InstanceStates = [] } = await client.send(new DescribeInstanceHealthCommand({ LoadBalancerName: name }))
  return {
    name,
    type: 'classic',
    address: DNSName,
    scheme: Scheme,
    listeners: ListenerDescriptions.map(({ Listener }) => `${Listener?.Protocol}:${Listener?.LoadBalancerPort}`),
    targets: InstanceStates.map(({ InstanceId = '', State = '' }) => ({ id: InstanceId, health: State })),
  }
}

async function readCurrent(connection: Connection, LoadBalancerArn: string): Promise<Details> {
  const client = connection.client(ElasticLoadBalancingV2Client)
  const described = await client.send(new DescribeLoadBalancersCommand({ LoadBalancerArns: [LoadBalancerArn] }))
  const { LoadBalancerName = '', Type = '', DNSName = '', Scheme } = described.LoadBalancers?.[0] ?? {}
  const listeners = await allPages((Marker) => client.send(new DescribeListenersCommand({ LoadBalancerArn, Marker })))
  const groups = await allPages((Marker) => client.send(new DescribeTargetGroupsCommand({ LoadBalancerArn, Marker })))
  const health = await Promise.all(
    groups
      .flatMap(({ TargetGroups = [] }) => TargetGroups)
      .map(({ TargetGroupArn }) => client.send(new DescribeTargetHealthCommand({ TargetGroupArn }))),
  )
  return {
    name: LoadBalancerName,
    type: Type,
    address: DNSName,
    scheme: Scheme,
    listeners: listeners
      .flatMap(({ Listeners = [] }) => Listeners)
      .map(({ Protocol, Port }) => [Protocol, Port].filter(Boolean).join(':')),
    targets: health
      .flatMap(({ TargetHealthDescriptions = [] }) => TargetHealthDescriptions)
      .map(({ Target, TargetHealth }) => ({
        id: Target?.Id ?? '',
        port: Target?.Port,
        health: TargetHealth?.State ?? '',
      })),
  }
}

/** Elastic Load Balancing pages with `Marker` in place of `NextToken`. */
async function allPages<Page extends { NextMarker?: string | undefined }>(
  send: (Marker: string | undefined) => Promise<Page>,
): Promise<Page[]> {
  const pages = [await send(undefined)]
  for (let marker = pages[0]?.NextMarker; marker; marker = pages.at(-1)?.NextMarker) pages.push(await send(marker))
  return pages
}
