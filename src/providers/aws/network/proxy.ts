import { unescape as decodeLeniently } from 'node:querystring'
import { defined } from '../../../support/data.ts'
import { badInput } from '../../../support/errors.ts'

export interface ProxySetting {
  /** The environment variable that names the proxy, as the user spelled it. */
  readonly variable: string
  /** Without the user and password, since the proxy agents log their URL under `DEBUG=*`. */
  readonly url: URL
  /** `Proxy-Authorization`, if the variable has a user or a password. */
  readonly headers: Readonly<Record<string, string>>
}

export interface Destination {
  /** With its colon, as in `https:`. */
  readonly protocol: string
  readonly hostname: string
  readonly port?: number | undefined
}

/** The proxy for a request, by the AWS CLI's rules. `HTTP_PROXY` never stands in for `HTTPS_PROXY`. */
export function proxyFor(destination: Destination, env: NodeJS.ProcessEnv): ProxySetting | undefined {
  const variable = spellingOf(destination.protocol === 'https:' ? 'https_proxy' : 'http_proxy', env)
  const address = env[variable]?.trim()
  if (!address || isExempt(destination, env[spellingOf('no_proxy', env)] ?? '')) return undefined
  const { origin, username, password } = parseAddress(address, variable)
  // As in the AWS CLI, a stray % in a password is taken literally.
  const basic = Buffer.from(decodeLeniently(`${username}:${password}`)).toString('base64')
  const headers = defined({ 'Proxy-Authorization': username || password ? `Basic ${basic}` : undefined })
  return { variable, url: new URL(origin), headers }
}

/** The lower-case variable wins over the upper-case variable, even when it is empty. */
function spellingOf(variable: string, env: NodeJS.ProcessEnv): string {
  return env[variable] === undefined ? variable.toUpperCase() : variable
}

function isExempt({ hostname, port }: Destination, noProxy: string): boolean {
  if (noProxy === '*') return true
  const hosts = [hostname, ...(port ? [`${hostname}:${port}`] : [])].map((host) => `.${host.toLowerCase()}`)
  const suffixes = noProxy.split(',').map((entry) => entry.trim().replace(/^\.+/, '').toLowerCase())
  return suffixes.some((suffix) => suffix && hosts.some((host) => host.endsWith(`.${suffix}`)))
}

function parseAddress(address: string, variable: string): URL {
  const complete = /^[a-z\d]+:\/\//i.test(address) ? address : `http://${address.replace(/^\/\//, '')}`
  const url = URL.canParse(complete) ? new URL(complete) : undefined
  // An unescaped # or / in a password ends the host early, which would make the user's name the proxy.
  if (!url || !/^https?:$/.test(url.protocol) || `${url.pathname}${url.search}${url.hash}`.includes('@')) {
    const fix = 'Write http://HOST:PORT or http://USER:PASSWORD@HOST:PORT, with signs in the password percent-encoded.'
    throw badInput('PROXY_INVALID', `${variable} is not the URL of an HTTP or HTTPS proxy.`, fix)
  }
  return url
}
