import {
  DescribeStackDriftDetectionStatusCommand,
  DescribeStackResourceDriftsCommand,
  DetectStackDriftCommand,
  type PropertyDifference,
  type StackResourceDrift,
} from '@aws-sdk/client-cloudformation'
import type { DriftDetector, ResourceDrift } from '../abilities.ts'
import { pollUntil } from '../poll.ts'
import { pathFromPointer, type ValueChange } from '../resource-change.ts'
import type { Connection } from './connection.ts'
import { nameIn } from './operations.ts'

const STATUSES: Readonly<Record<string, ResourceDrift['status']>> = {
  IN_SYNC: 'in-sync',
  MODIFIED: 'modified',
  DELETED: 'deleted',
}

export function awsDriftDetector(connection: Connection): DriftDetector {
  const client = connection.cloudFormation
  return {
    async detect(StackName: string): ReturnType<DriftDetector['detect']> {
      const doing = `detect drift in ${nameIn(StackName)}`
      const { StackDriftDetectionId } = await connection.read(doing, () =>
        client.send(new DetectStackDriftCommand({ StackName })),
      )
      const status = new DescribeStackDriftDetectionStatusCommand({ StackDriftDetectionId })
      const { DetectionStatus, DetectionStatusReason, Timestamp } = await pollUntil(
        () => connection.read(doing, () => client.send(status)),
        (reply) => reply.DetectionStatus !== 'DETECTION_IN_PROGRESS',
        connection.retryContext,
      )
      const drifts: StackResourceDrift[] = []
      const pages = connection.pages(doing, (NextToken) =>
        client.send(new DescribeStackResourceDriftsCommand({ StackName, NextToken })),
      )
      for await (const page of pages) drifts.push(...(page.StackResourceDrifts ?? []))
      if (DetectionStatus !== 'DETECTION_FAILED') return { resources: drifts.map(toDrift) }

      // A resource that could not be checked now still has its result from an earlier detection.
      const fresh = drifts.filter((drift) => !Timestamp || !drift.Timestamp || drift.Timestamp >= Timestamp)
      return { resources: fresh.map(toDrift), failure: DetectionStatusReason ?? 'The detection failed.' }
    },
  }
}

function toDrift(drift: StackResourceDrift): ResourceDrift {
  return {
    logicalId: drift.LogicalResourceId ?? '',
    status: STATUSES[drift.StackResourceDriftStatus ?? ''] ?? 'unchecked',
    reason: drift.DriftStatusReason,
    differences: (drift.PropertyDifferences ?? []).map(toDifference),
  }
}

function toDifference({
  PropertyPath = '',
  DifferenceType,
  ExpectedValue,
  ActualValue,
}: PropertyDifference): ValueChange {
  return {
    path: pathFromPointer(PropertyPath),
    before: DifferenceType === 'ADD' ? undefined : ExpectedValue,
    after: DifferenceType === 'REMOVE' ? undefined : ActualValue,
  }
}
