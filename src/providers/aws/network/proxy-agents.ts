import type { Agent, ClientRequest } from 'node:http'
import type { Socket } from 'node:net'
import { checkServerIdentity, type PeerCertificate, type SecureContext } from 'node:tls'
import { HttpProxyAgent } from 'http-proxy-agent'
import { HttpsProxyAgent } from 'https-proxy-agent'
import { EXIT, SfnError } from '../../../support/errors.ts'
import type { ProxySetting } from './proxy.ts'

type ConnectOptions = Parameters<HttpsProxyAgent<string>['connect']>[1]

export interface ProxyOptions {
  readonly secureContext: SecureContext | undefined
  /** Milliseconds that the proxy has to open a tunnel. */
  readonly tunnelTimeout: number
}

const AUTHENTICATION_REQUIRED = 407

export function proxyAgents(proxy: ProxySetting, options: ProxyOptions): { httpAgent: Agent; httpsAgent: Agent } {
  return {
    httpAgent: new HttpProxyAgent(proxy.url, {
      keepAlive: true,
      headers: proxy.headers,
      secureContext: options.secureContext,
    }),
    httpsAgent: new TunnelAgent(proxy, options),
  }
}

/**
 * Adds what the library leaves to its caller: a time limit, the authorities for the far end, and an error for a
 * refusal.
 */
class TunnelAgent extends HttpsProxyAgent<string> {
  readonly #setting: ProxySetting
  readonly #options: ProxyOptions

  constructor(setting: ProxySetting, options: ProxyOptions) {
    super(setting.url, { keepAlive: true, headers: setting.headers, secureContext: options.secureContext })
    this.#setting = setting
    this.#options = options
  }

  /** The library guesses this from the call stack, and a wrong guess keeps a tunnel from being used again. */
  override isSecureEndpoint(): boolean {
    return true
  }

  override async connect(request: ClientRequest, target: ConnectOptions): Promise<Socket> {
    const { secureContext, tunnelTimeout } = this.#options
    const { host = '', port } = target
    let status = 0
    request.once('proxyConnect', (reply: { statusCode: number }) => {
      status = reply.statusCode
    })
    // The socket to a silent proxy has to be closed, or it would keep the process alive.
    const timeout = new AbortController()
    const timer = setTimeout(() => timeout.abort(), tunnelTimeout)
    Object.assign(this.connectOpts, { signal: timeout.signal })
    const tls = {
      secureContext,
      // The library would check the certificate of an IP address against the proxy's name.
      checkServerIdentity: (_: string, certificate: PeerCertificate) => checkServerIdentity(host, certificate),
    }
    const socket = await super.connect(request, { ...target, ...tls }).finally(() => clearTimeout(timer))
    if (status === 200) return socket
    socket.destroy()
    throw refusal(this.#setting, `${host}:${port}`, status)
  }
}

function refusal({ variable, url }: ProxySetting, target: string, status: number): SfnError {
  const message = `The proxy ${url.host} (${variable}) answered ${status} when asked to connect to ${target}.`
  const fix =
    status === AUTHENTICATION_REQUIRED
      ? `Give the user and password in ${variable}: http://USER:PASSWORD@${url.host}.`
      : 'Have the host allowed on the proxy, or add the host to NO_PROXY.'
  const isTransient = status >= 500
  const error = new SfnError(isTransient ? 'UNREACHABLE' : 'PROXY_REFUSED', message, { fix, exitCode: EXIT.badInput })
  return isTransient ? Object.assign(error, { $retryable: {} }) : error
}
