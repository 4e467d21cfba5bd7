import { CloudFormationClient, GetStackPolicyCommand, SetStackPolicyCommand } from '@aws-sdk/client-cloudformation'
import pLimit from 'p-limit'
import { type Host, SfnError, type StackTree } from 'sfn-ts'
import { messageOf } from '../shared/errors.ts'

const PARALLEL_CALLS = 4

export interface StackWithPolicy {
  readonly stack: StackTree
  readonly policy: string | undefined
}

/** Reads and sets the policies of stacks. */
export class PolicyService {
  readonly #client: CloudFormationClient
  readonly #limit = pLimit(PARALLEL_CALLS)

  constructor(host: Pick<Host, 'aws'>) {
    this.#client = host.aws(CloudFormationClient)
  }

  async get(StackName: string): Promise<string | undefined> {
    const { StackPolicyBody } = await this.#call('read', StackName, () =>
      this.#client.send(new GetStackPolicyCommand({ StackName })),
    )
    return StackPolicyBody || undefined
  }

  async set(StackName: string, StackPolicyBody: string): Promise<void> {
    await this.#call('set', StackName, () =>
      this.#client.send(new SetStackPolicyCommand({ StackName, StackPolicyBody })),
    )
  }

  /** Every stack of a tree with its policy, parents first. */
  getAll(tree: StackTree): Promise<StackWithPolicy[]> {
    const stacksOf = (stack: StackTree): StackTree[] => [stack, ...stack.nested.flatMap(stacksOf)]
    return Promise.all(stacksOf(tree).map(async (stack) => ({ stack, policy: await this.get(stack.id) })))
  }

  #call<T>(verb: string, stackId: string, send: () => Promise<T>): Promise<T> {
    return this.#limit(send).catch((cause: unknown) => {
      const message = `Cannot ${verb} the policy of ${stackId.split('/')[1]}: ${messageOf(cause)}`
      throw new SfnError(/_IN_PROGRESS state/.test(message) ? 'STACK_BUSY' : 'POLICY_REFUSED', message, { cause })
    })
  }
}
