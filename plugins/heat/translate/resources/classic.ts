import { literal } from '../parameters.ts'
import type { Part } from '../part.ts'
import type { Resource } from '../resource.ts'

export const CLASSIC = 'AWS::ElasticLoadBalancing::LoadBalancer'

export interface HealthCheck {
  readonly type: 'TCP' | 'HTTP' | 'HTTPS'
  readonly path: string | undefined
  readonly delay: unknown
  readonly timeout: unknown
  readonly failures: unknown
}

/**
 * HTTPS and SSL listeners have no translation, because they end at the balancer with a certificate that only AWS has.
 */
export function protocolOf(listener: Part): 'HTTP' | 'TCP' {
  const protocol = listener.get('Protocol').oneOf({ HTTP: 'HTTP', http: 'HTTP', TCP: 'TCP', tcp: 'TCP' } as const)
  listener.get('InstanceProtocol').is(protocol, protocol.toLowerCase())
  return protocol
}

export function isInternal(balancer: Resource): boolean {
  const scheme = balancer.get('Scheme')
  return scheme.isPresent && scheme.oneOf({ internal: true, 'internet-facing': false })
}

/** The listeners that are translated. Each listener makes its own Heat resources, so the list must be a literal. */
export function listenersOf(balancer: Resource): Part[] {
  return balancer.get('Listeners').members.filter((listener) => listener.isPresent && !listener.isAbandoned)
}

/** Translates each listener. A balancer none of whose listeners can be translated is itself untranslatable. */
export function eachListener(balancer: Resource, translate: (listener: Part) => void): void {
  const listeners = balancer.get('Listeners')
  balancer.get('CrossZone').is(true)
  listeners.each(translate)
  if (listenersOf(balancer).length === 0) listeners.refuse('none of them is for HTTP or TCP, and written out')
}

/** The balancer's health check, as it applies behind one listener. */
export function healthCheckOf({ scope, properties }: Resource, listener: Part): HealthCheck | undefined {
  return properties.get('HealthCheck').attempt((check) => {
    const target = check.get('Target')
    const [, type, port, path] =
      /^(TCP|HTTPS?):(\d+)(\/.*)?$/.exec(literal(target)) ?? target.refuse('it must be for TCP, HTTP or HTTPS')
    if (port !== String(listener.get('InstancePort').value))
      target.caveat('each server is checked on the port that it serves')
    // OpenStack has one threshold for both healthy and unhealthy, so only equal thresholds translate without loss.
    check.get('HealthyThreshold').is(String(check.get('UnhealthyThreshold').value))
    return {
      type: type as HealthCheck['type'],
      path,
      delay: scope.required(check.get('Interval')),
      timeout: scope.required(check.get('Timeout')),
      failures: scope.required(check.get('UnhealthyThreshold')),
    }
  })
}

/** The listeners of the classic balancers that a scaling group names. */
export function listenersServing(group: Resource): { balancer: Resource; listener: Part }[] {
  const found = group.get('LoadBalancerNames').each((name) => {
    const balancer =
      group.scope.local(name, CLASSIC) ?? name.refuse('it must be a translated balancer of this template')
    name.take()
    return listenersOf(balancer).map((listener) => ({ balancer, listener }))
  })
  return found.flat()
}
