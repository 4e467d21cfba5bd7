import type { Capability } from '../template/capabilities.ts'

/** CloudWatch alarms that roll a create or update back when they fire. */
export interface RollbackTriggers {
  readonly alarms: readonly { readonly arn: string; readonly isComposite?: boolean | undefined }[]
  /** How long the service goes on watching the alarms after the last resource is deployed. The default is 0. */
  readonly monitoringMinutes?: number | undefined
}

export interface CapabilityDemand {
  /**
   * The capabilities whose absence caused a failure. The service can demand a capability after it has accepted
   * the request, once it has run a transform or read a nested template.
   */
  readonly requiredCapabilities?: readonly Capability[]
}

export interface StackSummary {
  readonly name: string
  readonly id: string
  readonly status: string
  readonly statusReason?: string | undefined
  /** Whether a plain update may follow any failure, so that there is nothing to recover from. */
  readonly isRetryable?: boolean
  readonly description?: string | undefined
  /** Only a nested stack has `parentId` and `rootId`. */
  readonly parentId?: string | undefined
  readonly rootId?: string | undefined
  readonly createdAt: Date
  readonly updatedAt?: Date | undefined
}

export interface Stack extends StackSummary {
  /** A `NoEcho` value reads `****`. */
  readonly parameters: Readonly<Record<string, string>>
  /** Secret parameters whose values the service does not keep, so that every update has to supply them. */
  readonly forgottenParameters?: readonly string[]
  /** For each parameter of an SSM type, the value that Parameter Store gave at the stack's last operation. */
  readonly resolvedParameters?: Readonly<Record<string, string>>
  readonly outputs: Readonly<Record<string, string>>
  readonly tags: Readonly<Record<string, string>>
  readonly capabilities: readonly string[]
  readonly terminationProtection: boolean
  readonly notificationTopics?: readonly string[] | undefined
  readonly serviceRole?: string | undefined
  /** Absent when the stack has no alarms and no monitoring time. */
  readonly rollbackTriggers?: RollbackTriggers | undefined
}

export interface Export {
  readonly name: string
  readonly value: string
  readonly stackId: string
}

export interface StackResource {
  readonly logicalId: string
  /** `null` until the resource exists. */
  readonly physicalId: string | null
  readonly type: string
  /** Whether the resource is a nested stack. Needed only where the type is not `AWS::CloudFormation::Stack`. */
  readonly isStack?: boolean | undefined
  readonly status: string
  /** The reason, when the resource has failed. */
  readonly statusReason?: string | undefined
}

/** A stack with its resources and, to any depth, its nested stacks. */
export interface StackTree extends Stack {
  /** The logical IDs that lead from the tree's root to this stack. */
  readonly nestPath: readonly string[]
  readonly resources: readonly StackResource[]
  readonly nested: readonly StackTree[]
}

export interface StackEvent extends Omit<StackResource, 'statusReason'>, CapabilityDemand {
  readonly id: string
  readonly stackId: string
  readonly time: Date
  readonly reason?: string | undefined
  readonly token?: string | undefined
  readonly operationId?: string | undefined
}

/** Read access to the stacks of one account and region. */
export interface StackReader {
  region(): Promise<string>
  /** Finds a stack by name or ID. A deleted stack is found only by its ID. */
  findStack(stack: string): Promise<Stack | undefined>
  /** Without `statuses`, lists every stack that is not deleted. */
  listStacks(statuses?: readonly string[]): Promise<StackSummary[]>
  listResources(stack: string): Promise<StackResource[]>
  /** The template as it was sent, in JSON or YAML. */
  templateBody(stack: string): Promise<string>
}
