import { AwsClients } from '../../src/providers/aws/clients.ts'
import { openAws } from '../../src/providers/aws/provider.ts'
import { follow } from '../../src/providers/follow.ts'
import type { Provider } from '../../src/providers/provider.ts'
import type { Operation, StackRequest } from '../../src/providers/request.ts'
import { SYSTEM_CLOCK } from '../../src/support/clock.ts'
import type { Ui } from '../../src/ui/contract.ts'
import { OFFLINE } from './environment.ts'
import { onTheWire } from './wire.ts'

const { signal } = new AbortController()

/** The AWS provider alone, with no command around it. */
export function providerAt(endpoint: string) {
  const ui = { debug() {}, hide() {} } as unknown as Ui
  const clients = new AwsClients(ui, { ...OFFLINE, AWS_ENDPOINT_URL: endpoint }, SYSTEM_CLOCK)
  return openAws(clients, { endpoint, region: 'us-east-1' }, signal) as Required<Provider>
}

/** The provider talking through the real SDK to a loopback server, which answers from a sandbox. */
export async function providerOnTheWire() {
  const { aws } = await onTheWire()
  return { aws, provider: providerAt(aws.endpoint) }
}

export const requestFor = (stack: string, template?: object, more: Partial<StackRequest> = {}): StackRequest => ({
  ...{ stack, template: template && { body: JSON.stringify(template) }, parameters: {}, keptParameters: [] },
  ...{ capabilities: [], tags: undefined, notificationTopics: undefined, onFailure: 'rollback' },
  ...{ timeoutMinutes: undefined, serviceRole: undefined, terminationProtection: undefined, ...more },
})

export async function outcomeOf(provider: Provider, operation: Promise<Operation | undefined>) {
  return follow(provider, (await operation) as Operation, {
    clock: SYSTEM_CLOCK,
    signal,
    onEvent() {},
    onFailedPoll() {},
  })
}
