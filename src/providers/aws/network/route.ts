import { NodeHttpHandler } from '@smithy/node-http-handler'
import { EXIT, SfnError } from '../../../support/errors.ts'
import { sdkError } from '../errors.ts'
import type { CaBundle } from './ca-bundle.ts'
import type { Destination, ProxySetting } from './proxy.ts'

export type Route = Pick<NodeHttpHandler, 'handle' | 'destroy'>

// The request's timeout ends with the reply's headers. The socket's timeout covers a body that stops half way.
const TIMEOUTS = {
  connectionTimeout: 10_000,
  requestTimeout: 60_000,
  socketTimeout: 60_000,
  throwOnRequestTimeout: true,
} as const
/** Shorter than the SDK's limit, whose error would not name the proxy. */
const TUNNEL_TIMEOUT: number = TIMEOUTS.connectionTimeout - 1000

const BAD_CERTIFICATE: RegExp = /CERT|^UNABLE_TO_VERIFY_LEAF_SIGNATURE$|^INVALID_(?:CA|PURPOSE)$/
const NOT_CONNECTED: RegExp = /^(?:ECONNREFUSED|ENOTFOUND|EAI_AGAIN|EHOSTUNREACH|ENETUNREACH|ABORT_ERR)$/

/** A pool of connections, direct or through one proxy, whose errors name the setting to check. */
export async function openRoute(proxy: ProxySetting | undefined, bundle: CaBundle | undefined): Promise<Route> {
  const secureContext = bundle?.secureContext
  const agents = proxy
    ? (await import('./proxy-agents.ts')).proxyAgents(proxy, { secureContext, tunnelTimeout: TUNNEL_TIMEOUT })
    : // For a large upload the SDK sets aside an agent that it made itself, and the authorities with it.
      secureContext && { httpsAgent: new (await import('node:https')).Agent({ keepAlive: true, secureContext }) }
  const handler = new NodeHttpHandler({ ...TIMEOUTS, ...agents })
  return {
    destroy: () => handler.destroy(),
    handle: (request, options) =>
      handler.handle(request, options).catch((thrown: unknown) => {
        const { code = '' } = sdkError(thrown)
        if (BAD_CERTIFICATE.test(code)) throw untrusted(thrown, request, proxy, bundle)
        throw proxy && NOT_CONNECTED.test(code) ? unreachable(thrown, proxy) : thrown
      }),
  }
}

function untrusted(
  cause: unknown,
  { hostname }: Destination,
  proxy: ProxySetting | undefined,
  bundle: CaBundle | undefined,
): SfnError {
  const through = proxy ? `, reached through the proxy ${proxy.url.host} (${proxy.variable}),` : ''
  const message = `The certificate of ${hostname}${through} is not trusted: ${sdkError(cause).message.trim()}.`
  const fix = bundle
    ? `Check that ${bundle.file} (${bundle.setting}) holds the authority that issued the certificate.`
    : "If your network has an authority of its own, name its PEM file in AWS_CA_BUNDLE or the profile's ca_bundle."
  return new SfnError('CERTIFICATE_UNTRUSTED', message, { fix, exitCode: EXIT.badInput, cause })
}

function unreachable(cause: unknown, { variable, url }: ProxySetting): SfnError {
  const { code } = sdkError(cause)
  const message = `The proxy ${url.host} (${variable}) is unreachable (${code === 'ABORT_ERR' ? 'timeout' : code}).`
  const fix = `Check ${variable}, or add the endpoint's host to NO_PROXY.`
  return Object.assign(new SfnError('UNREACHABLE', message, { fix, exitCode: EXIT.badInput, cause }), {
    $retryable: {},
  })
}
