import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { createServer, request as forward, type IncomingMessage, type Server, type ServerResponse } from 'node:http'
import { createServer as createTlsServer, get } from 'node:https'
import { type AddressInfo, connect, type Socket } from 'node:net'
import fc from 'fast-check'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import { fromDefaultChain } from '../../../src/providers/aws/default-chain.ts'
import { Network } from '../../../src/providers/aws/network/network.ts'
import { proxyFor } from '../../../src/providers/aws/network/proxy.ts'
import { proxyAgents } from '../../../src/providers/aws/network/proxy-agents.ts'
import { loopbackCertificate } from '../../support/certificate.ts'
import type { Files } from '../../support/project.ts'
import { templateWith } from '../../support/templates.ts'
import { onTheWire } from '../../support/wire.ts'

const ROLE = 'arn:aws:iam::123456789012:role/deploy'
const certificate = loopbackCertificate()

async function listening(server: Server) {
  const sockets: Socket[] = []
  server.on('connection', (socket) => sockets.push(socket))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.close()
    for (const socket of sockets) socket.destroy()
  })
  return `127.0.0.1:${(server.address() as AddressInfo).port}`
}

function relay(request: IncomingMessage, response: ServerResponse, url: string) {
  const { method, headers } = request
  const onward = forward(url, { method, headers }, (reply) =>
    reply.pipe(response.writeHead(reply.statusCode ?? 502, reply.headers)),
  )
  request.pipe(onward)
}

/** AWS behind TLS with a private authority, with IAM Identity Center, and a proxy that reaches nothing else. */
async function companyNetwork(files: Files = {}, proxyScheme = 'http') {
  const { aws, project } = await onTheWire({ 'ca.pem': certificate.cert, 'app.json': templateWith(), ...files })
  const counts = { requests: 0, logins: 0, roles: 0 }
  const session = (AccessKeyId: string) => ({
    Credentials: { AccessKeyId, SecretAccessKey: 's', SessionToken: 't', Expiration: new Date(Date.now() + 3_600_000) },
  })
  aws.on('AssumeRole', () => session(`ROLE${++counts.roles}`)).on('AssumeRoleWithWebIdentity', () => session('WEB'))
  const service = await listening(
    createTlsServer(certificate, (request, response) => {
      counts.requests++
      if (!request.url?.startsWith('/federation/')) return relay(request, response, aws.endpoint + request.url)
      const keys = { accessKeyId: `SSO${++counts.logins}`, secretAccessKey: `s${counts.logins}`, sessionToken: 't' }
      response.end(JSON.stringify({ roleCredentials: { ...keys, expiration: Date.now() + 3_600_000 } }))
    }),
  )
  const proxy = { asked: [] as string[], authorization: '', refusals: [] as number[] }
  const server = proxyScheme === 'https' ? createTlsServer(certificate) : createServer()
  server.on('request', (request, response) => {
    proxy.asked.push(`${request.method} ${request.url}`)
    relay(request, response, aws.endpoint)
  })
  server.on('connect', ({ url, headers }, client) => {
    proxy.asked.push(`CONNECT ${url}`)
    proxy.authorization = headers['proxy-authorization'] ?? ''
    const refusal = url === service ? proxy.refusals.shift() : 403
    if (refusal) return void client.end(`HTTP/1.1 ${refusal} No\r\n\r\n`)
    const onward = connect(Number(service.split(':')[1]), '127.0.0.1').on('error', () => client.destroy())
    client.on('error', () => onward.destroy()).write('HTTP/1.1 200 OK\r\n\r\n')
    client.pipe(onward).pipe(client)
  })
  const address = await listening(server)
  Object.assign(project.env, { AWS_ENDPOINT_URL: `https://${service}`, AWS_CONFIG_FILE: project.path('config') })
  const trusting = { AWS_CA_BUNDLE: project.path('ca.pem') }
  const proxied = { ...trusting, HTTPS_PROXY: `${proxyScheme}://${address}` }
  return { aws, project, service, address, proxy, counts, trusting, proxied }
}

describe('certificates', () => {
  test('an unknown authority is refused at once, with the settings to use', async () => {
    const { project, counts } = await companyNetwork()
    const run = await project.run('list --json')
    expect(run.code).toBe(2)
    expect(run.json.error).toMatchObject({
      code: 'CERTIFICATE_UNTRUSTED',
      fix: expect.stringMatching(/AWS_CA_BUNDLE.*ca_bundle/),
    })
    expect(counts.requests).toBe(0)
  })

  test("AWS_CA_BUNDLE is trusted, and wins over the profile's ca_bundle", async () => {
    const { project, trusting } = await companyNetwork({ config: '[default]\nca_bundle = /nowhere.pem' })
    expect((await project.ok('create app -f app.json --json', { env: trusting })).json.status).toBe('CREATE_COMPLETE')
  })

  test('each profile has its own ca_bundle, and an error names the profile', async () => {
    const { project } = await companyNetwork({ 'other.pem': loopbackCertificate('other').cert })
    const profile = (name: string, file: string) =>
      `[profile ${name}]\nca_bundle = ${project.path(file)}\naws_access_key_id = a\naws_secret_access_key = b\n`
    project.write({ config: profile('work', 'ca.pem') + profile('home', 'other.pem') })
    await project.ok('list --profile work')
    await project.ok('list', { env: { AWS_PROFILE: 'work' } })
    expect((await project.run('list --profile home')).stderr).toContain('other.pem (ca_bundle in the profile home)')
  })

  test('NODE_EXTRA_CA_CERTS stays trusted beside a bundle', async () => {
    const { project, counts } = await companyNetwork({ 'other.pem': loopbackCertificate('other').cert })
    const env = { AWS_CA_BUNDLE: project.path('other.pem'), NODE_EXTRA_CA_CERTS: project.path('ca.pem') }
    await project.ok('list', { env })
    expect(counts.requests).toBeGreaterThan(0)
  })

  test('a bundle that Windows saved is read', async () => {
    const saved = Buffer.from(`\ufeff${certificate.cert.replaceAll('\n', '\r\n')}`, 'utf16le')
    const { project, trusting } = await companyNetwork({ 'ca.pem': saved })
    expect((await project.run('list', { env: trusting })).code).toBe(0)
  })

  test.each([
    ['missing.pem', 'does not exist'],
    ['app.json', 'holds no certificate'],
  ])('the bundle %s is refused by the name of its setting', async (file, problem) => {
    const { project } = await companyNetwork()
    const run = await project.run('list', { env: { AWS_CA_BUNDLE: project.path(file) } })
    expect([run.code, run.stderr]).toEqual([2, expect.stringMatching(`AWS_CA_BUNDLE: .*${file} ${problem}`)])
  })
})

describe('proxies', () => {
  test.each(['http', 'https'])('a deployment goes through the tunnel of an %s proxy', async (scheme) => {
    const { project, proxy, proxied, service, counts } = await companyNetwork({}, scheme)
    await project.ok('create app -f app.json', { env: proxied })
    expect(new Set(proxy.asked)).toEqual(new Set([`CONNECT ${service}`]))
    expect(proxy.asked.length).toBeLessThan(counts.requests)
  })

  test('HTTP_PROXY takes plain requests, and NO_PROXY exempts a host', async () => {
    const { aws, project, proxy, proxied, address } = await companyNetwork()
    await project.ok('list', { env: { ...proxied, NO_PROXY: 'a.test, 127.0.0.1' } })
    expect(proxy.asked).toEqual([])
    await project.ok('list', { env: { ...aws.env, http_proxy: address } })
    expect(proxy.asked).toContain(`POST ${aws.endpoint}/`)
  })

  test('the password goes to the proxy and is never shown', async () => {
    const { project, proxy, trusting, address } = await companyNetwork()
    proxy.refusals.push(407)
    const run = await project.binary('list --debug', {
      ...trusting,
      DEBUG: '*',
      HTTPS_PROXY: `me:100%p%40ss@${address}`,
    })
    expect(proxy.authorization).toBe(`Basic ${btoa('me:100%p@ss')}`)
    expect([run.code, run.stderr]).toEqual([2, expect.stringContaining(`${address} (HTTPS_PROXY) answered 407`)])
    expect(run.output).not.toContain('100%')
  })

  test('a proxy that fails for a moment is asked again', async () => {
    const { project, proxy, proxied } = await companyNetwork()
    proxy.refusals.push(503)
    await project.ok('list', { env: proxied })
    expect(proxy.asked).toHaveLength(2)
  })

  test('a proxy that is down is named, and the request is known not to have arrived', async () => {
    const { project, trusting, counts } = await companyNetwork()
    const { json } = await project.run('list --json', { env: { ...trusting, HTTPS_PROXY: '127.0.0.1:9' } })
    expect(json.error.message).toBe('The proxy 127.0.0.1:9 (HTTPS_PROXY) is unreachable (ECONNREFUSED).')
    expect(counts.requests).toBe(0)
  })

  test('the connection to a proxy that never answers is closed', async () => {
    const server = createServer()
    const url = new URL(`http://${await listening(server)}`)
    const closed = once(server, 'connect').then(([, socket]) => once(socket.resume(), 'end'))
    const options = { secureContext: undefined, tunnelTimeout: 500 }
    const { httpsAgent: agent } = proxyAgents({ variable: 'HTTPS_PROXY', url, headers: {} }, options)
    const [error] = await once(get('https://127.0.0.1:9', { agent }), 'error')
    expect(error.code).toBe('ABORT_ERR')
    await closed
  })

  test("roles and a plugin's clients take the same way", async () => {
    const settings = {
      credentials: { roleArn: ROLE },
      callbacks: { default: ['parameters'] },
      stacks: { app: { parameters: { Name: { ssm: '/name' } } } },
    }
    const template = { ...templateWith(), Parameters: { Name: { Type: 'String' } } }
    const { aws, project, proxy, proxied } = await companyNetwork({ '.sfn.json': settings, 'app.json': template })
    await project.run('create app -f app.json', { env: proxied })
    expect(new Set(aws.calls.map(({ service }) => service))).toEqual(new Set(['STS', 'CloudFormation', 'ssm']))
    expect(proxy.asked.length).toBeGreaterThanOrEqual(3)
  })

  test.each(['variables', 'a profile'])('a web identity from %s takes the same way', async (from) => {
    const { aws, project, proxy, proxied } = await companyNetwork({ token: 'jwt' })
    project.write({ config: `[profile ci]\nrole_arn = ${ROLE}\nweb_identity_token_file = ${project.path('token')}` })
    const variables = { AWS_ACCESS_KEY_ID: '', AWS_ROLE_ARN: ROLE, AWS_WEB_IDENTITY_TOKEN_FILE: project.path('token') }
    await project.ok('list', { env: { ...proxied, ...(from === 'variables' ? variables : { AWS_PROFILE: 'ci' }) } })
    expect(aws.calls.at(-1)?.accessKeyId).toBe('WEB')
    expect(proxy.asked).toHaveLength(2)
  })
})

describe('choosing a proxy', () => {
  const sts = { protocol: 'https:', hostname: 'sts.eu-west-1.amazonaws.com' }

  test.each([
    [{ HTTPS_PROXY: 'a:1' }, 'http://a:1/'],
    [{ HTTPS_PROXY: '//a:1' }, 'http://a:1/'],
    [{ HTTPS_PROXY: 'a:1', https_proxy: 'https://b:2' }, 'https://b:2/'],
    [{ HTTPS_PROXY: 'a:1', https_proxy: '' }, undefined],
    [{ HTTP_PROXY: 'a:1' }, undefined],
    [{ HTTPS_PROXY: 'a:1', NO_PROXY: '*' }, undefined],
    [{ HTTPS_PROXY: 'a:1', no_proxy: 'x, .AmazonAWS.com' }, undefined],
    [{ HTTPS_PROXY: 'a:1', NO_PROXY: 'aws.com,,.' }, 'http://a:1/'],
    [{ HTTPS_PROXY: 'a:1', NO_PROXY: 'amazonaws.com:8443' }, 'http://a:1/'],
  ])('%j gives %s', (env, url) => {
    expect(proxyFor(sts, env)?.url.href).toBe(url)
  })

  test.each(['socks5://a:1', 'http://me:123#secret@a:1', 'http://me:se/cret@a:1'])('%s is refused unquoted', (url) => {
    expect(() => proxyFor(sts, { HTTPS_PROXY: url })).toThrow(/^HTTPS_PROXY is not the URL of an HTTP or HTTPS proxy.$/)
  })

  test('NO_PROXY matches whole labels from the right', () => {
    const labels = fc.array(fc.constantFrom('a', 'b', 'ab'), { minLength: 1, maxLength: 3 })
    fc.assert(
      fc.property(labels, labels, (host, entry) => {
        const proxy = proxyFor({ ...sts, hostname: host.join('.') }, { HTTPS_PROXY: 'p:1', NO_PROXY: entry.join('.') })
        expect(proxy === undefined).toBe(host.slice(-entry.length).join() === entry.join())
      }),
    )
  })
})

describe('IAM Identity Center', () => {
  const START = 'https://start.test/start'
  const identity = (role: string) => `sso_account_id = 123456789012\nsso_role_name = ${role}\n`
  const config = [
    `[sso-session work]\nsso_start_url = ${START}\nsso_region = eu-north-1\n`,
    `[profile admin]\nsso_session = work\n${identity('Admin')}`,
    `[profile reader]\nsso_session = work\n${identity('Reader')}`,
    `[profile legacy]\nsso_start_url = ${START}\nsso_region = eu-north-1\n${identity('Admin')}`,
    `[profile chained]\nrole_arn = ${ROLE}0\nsource_profile = admin\n`,
  ].join('')

  async function loggedIn() {
    const settings = { callbacks: { default: ['assume-role'] }, credentials: { roleArn: ROLE } }
    const network = await companyNetwork({ config, '.sfn.json': settings })
    const logIn = (accessToken: string) => {
      for (const login of ['work', START]) {
        const file = `.aws/sso/cache/${createHash('sha1').update(login).digest('hex')}.json`
        network.project.write({ [file]: { accessToken, expiresAt: new Date(Date.now() + 3_600_000) } })
      }
    }
    logIn('token-of-ann')
    const list = (profile: string, env: object = network.proxied) =>
      network.project.binary(`list --profile ${profile}`, { HOME: network.project.directory, ...env })
    return { ...network, logIn, list }
  }

  test.each([
    ['admin', 1],
    ['legacy', 1],
    ['chained', 2],
  ])('a second command with the profile %s assumes no role', async (profile, roles) => {
    const { project, list, counts } = await loggedIn()
    expect([(await list(profile)).stderr, (await list(profile)).code]).toEqual([expect.not.stringMatching(/Error/), 0])
    expect(counts).toMatchObject({ logins: 2, roles })
    expect(project.read('.sfn-aws')).not.toContain('token-of-ann')
  })

  test('another permission set or another login does not get the cached session', async () => {
    const { list, logIn, counts } = await loggedIn()
    await list('admin')
    await list('reader')
    logIn('token-of-bob')
    await list('admin')
    expect(counts.roles).toBe(3)
  })

  test("the proxy's refusal is not taken for a missing login", async () => {
    const { list, proxy } = await loggedIn()
    proxy.refusals.push(403)
    expect((await list('admin')).stderr).toMatch(/answered 403.*NO_PROXY/s)
  })

  test("keys are asked for in sso_region, whatever the stack's region", async () => {
    const { project, service, trusting } = await loggedIn()
    const env = { ...trusting, HOME: project.directory, AWS_CONFIG_FILE: project.path('config') }
    for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value)
    const endpointProvider = vi.fn(() => ({ url: new URL(`https://${service}`) }))
    const requestHandler = new Network(env).requestHandler('admin')
    const clientConfig = () => ({ region: 'us-west-2', requestHandler, endpointProvider })
    await fromDefaultChain({ profile: 'admin' }, { env, clientConfig } as never, vi.fn())
    expect(endpointProvider.mock.lastCall).toContainEqual(expect.objectContaining({ Region: 'eu-north-1' }))
  })
})
