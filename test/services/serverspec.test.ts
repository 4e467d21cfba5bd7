import { execFileSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { userInfo } from 'node:os'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { AutoScalingClient, UpdateAutoScalingGroupCommand } from '@aws-sdk/client-auto-scaling'
import { EC2Client, StopInstancesCommand } from '@aws-sdk/client-ec2'
import { CreateBucketCommand, S3Client } from '@aws-sdk/client-s3'
import { afterAll, beforeAll, beforeEach, expect, test } from 'vitest'
import { Project } from '../support/project.ts'
import { nested } from '../support/templates.ts'
import { freePort } from './support/emulator.ts'
import { type Moto, startMoto } from './support/moto.ts'
import { newKey, startSshd } from './support/sshd.ts'

const PASSPHRASE = `it's a "pass" $phrase`
const ImageId = 'ami-12c6146b'
let moto: Moto

/** moto, but the addresses that it invents become loopback ones before sfn can see them. */
const loopback = createServer(async (request, response) => {
  const { host: _, expect: __, ...headers } = request.headers as Record<string, string>
  const body = await buffer(request)
  const reply = await fetch(moto.endpoint + request.url, {
    method: request.method,
    headers,
    body: body.length ? body : undefined,
  })
  const text = (await reply.text())
    .replace(/(?<=<ipAddress>)[^<]*/g, '127.0.0.1')
    .replace(/(?<=<privateIpAddress>)[^<]*/g, '127.0.0.2')
  response.writeHead(reply.status, { 'content-type': reply.headers.get('content-type') ?? 'text/xml' }).end(text)
})

beforeAll(async () => {
  moto = await startMoto()
  await once(loopback.listen(0, '127.0.0.1'), 'listening')
})
beforeEach(async () => void (await moto.reset()))
afterAll(() => {
  loopback.close().closeAllConnections()
  moto.stop()
})

const web = (Serverspec: object = {}) => ({
  Type: 'AWS::EC2::Instance',
  Properties: { ImageId, InstanceType: 't3.micro' },
  Serverspec: { SpecPatterns: ['spec/*'], ...Serverspec },
})

async function setUp({ passphrase = '', options = {}, Resources = { Web: web() } as object } = {}) {
  const AWS_ENDPOINT_URL = `http://127.0.0.1:${(loopback.address() as AddressInfo).port}`
  const project = new Project(
    { 'app.json': { Resources }, 'spec/base.yaml': '- command: "true"' },
    { ...moto.env, AWS_ENDPOINT_URL, SSH_AUTH_SOCK: '' },
  )
  const publicKey = newKey(project.path('my key'), passphrase)
  const sshd = await startSshd(join(project.home, 'sshd'), publicKey)
  const configure = (more: object) => {
    const serverspec = {
      sshUser: userInfo().username,
      sshPort: sshd.port,
      sshKeyPaths: 'my key',
      bootTimeout: 1,
      sudo: false,
      ...options,
      ...more,
    }
    return project.write({
      '.sfn.json': { nestingBucket: 'templates', callbacks: { default: ['serverspec'] }, plugins: { serverspec } },
    })
  }
  configure({})
  return { project, sshd, publicKey, configure }
}

const CREATE = 'create app -f app.json'
const CHECK = 'serverspec app -f app.json'

test('every kind of check passes over one connection, after create', async () => {
  const { project, sshd } = await setUp()
  const odd = project.path("it's $(touch owned) here")
  const checks = [
    { port: sshd.port },
    { port: await freePort(), listening: false },
    { process: 'sshd' },
    { process: 'no such daemon', running: false },
    { service: 'no-such-service', running: false, enabled: false },
    { file: odd, type: 'file', content: 'héllo' },
    { package: 'openssh-server' },
    { package: 'openssh-serve', installed: false },
    { user: 'root', uid: 0 },
  ]
  project.write({
    "it's $(touch owned) here": 'héllo',
    'spec/all_spec.ts': `import type { Spec } from 'sfn-ts/serverspec'\nexport default [...${JSON.stringify(checks)}, { command: 'echo $SSH_CONNECTION', stdout: / ${sshd.port}$/ }] satisfies Spec`,
  })
  const run = await project.binary(CREATE)
  expect(run.code, run.output).toBe(0)
  expect(run.stdout).toMatch(/Web i-\w+ \(127.0.0.1\): 11 passed, 0 failed\n {2}spec\/all_spec.ts\n {4}ok {4}port/)
  expect(sshd.logins()).toBe(1)
})

test('failures give exit code 1, a report and JUnit XML that hides secrets', async () => {
  const { project } = await setUp({
    passphrase: PASSPHRASE,
    options: { sshKeyPassphrase: PASSPHRASE, junit: 'reports/{stack}.xml', commandTimeout: 2 },
  })
  const checks = [
    { package: 'no-such-package' },
    { command: `printf '<\\033>'; cat '${project.path('leak')}'; exit 255` },
    { command: 'sleep 4' },
  ]
  const run = await project.write({ 'spec/bad.json': checks, leak: PASSPHRASE }).binary(CREATE)
  expect(run.code).toBe(1)
  expect(run.stdout).toMatch(
    /1 passed, 3 failed.*It is not installed.*exit code is 255.*\*\*\*\*.*did not finish in 2 s/s,
  )
  expect(run.stderr).toContain('The stack app itself succeeded')
  expect(run.output + project.read('reports/app.xml')).not.toContain('$phrase')
  const count =
    "import sys, xml.etree.ElementTree as x; r = x.parse(sys.argv[1]); print(len(r.findall('.//testcase')), len(r.findall('.//failure')))"
  expect(execFileSync('python3', ['-c', count, project.path('reports/app.xml')], { encoding: 'utf8' })).toBe('4 3\n')

  const again = await project.write({ 'spec/bad.json': checks.slice(0, 1) }).run(`${CHECK} --json --junit again.xml`)
  expect(again.code).toBe(1)
  expect(again.json).toMatchObject({
    error: { code: 'SPECS_FAILED' },
    hosts: [{ resource: 'Web', results: [{ status: 'failed' }, { status: 'passed' }] }],
  })
  expect(existsSync(project.path('again.xml'))).toBe(true)
})

test("a nested group's instances are checked at once, at their private addresses through a proxy", async () => {
  const { project, sshd } = await setUp({ Resources: { Tier: nested('tier.json') } })
  await new S3Client(moto.config).send(new CreateBucketCommand({ Bucket: 'templates' }))
  const Serverspec = { SpecPatterns: 'spec/*', Address: 'private', SshProxyCommand: 'node proxy.cjs %h %p' }
  const size = { MinSize: 0, MaxSize: 3, DesiredCapacity: 3 }
  const Resources = {
    Launch: { Type: 'AWS::AutoScaling::LaunchConfiguration', Properties: { ImageId, InstanceType: 't3.micro' } },
    Group: {
      Type: 'AWS::AutoScaling::AutoScalingGroup',
      Properties: {
        AutoScalingGroupName: 'web',
        AvailabilityZones: ['us-east-1a'],
        LaunchConfigurationName: { Ref: 'Launch' },
        ...size,
      },
      Serverspec,
    },
  }
  project.write({
    'tier.json': { Resources },
    'proxy.cjs': `require('fs').appendFileSync('asked', process.argv[2] + ' ')
      process.stdin.pipe(require('net').connect(process.argv[3], '127.0.0.1')).pipe(process.stdout)`,
    // It ends only when all three are running it.
    'spec/base.yaml': [
      { command: `cd '${project.directory}'; echo >> met; until [ $(wc -l < met) = 3 ]; do sleep 0.1; done` },
    ],
  })
  const run = await project.ok(CREATE)
  expect(run.stdout.match(/Tier\/Group i-\w+ \(127.0.0.2\): 1 passed/g)).toHaveLength(3)
  expect(project.read('asked')).toBe('127.0.0.2 '.repeat(3))
  expect(sshd.logins()).toBe(3)

  await new AutoScalingClient(moto.config).send(
    new UpdateAutoScalingGroupCommand({ AutoScalingGroupName: 'web', DesiredCapacity: 0 }),
  )
  expect((await project.run(CHECK)).stderr).toContain('Tier/Group has no instances')
})

test('Ruby specs run through Serverspec on the host, whatever backend their helper sets', async () => {
  const { project, sshd } = await setUp({ Resources: { Web: web({ SpecPatterns: 'spec/*_spec.rb' }) } })
  const spec = `require 'spec_helper'
    describe(port(${sshd.port})) { it { should be_listening } }
    describe(command('echo "é $SSH_CONNECTION"')) { its(:stdout) { should match(/^é .* ${sshd.port}$/) } }
    describe('later') { it 'is pending' }
  `
  project.write({ 'spec/spec_helper.rb': "require 'serverspec'\nset :backend, :exec", 'spec/a_spec.rb': spec })
  const run = await project.ok(CREATE)
  expect(run.stdout).toMatch(/2 passed, 0 failed, 1 skipped\n {2}spec\/a_spec.rb\n {4}ok {4}Port/)
  expect(sshd.logins()).toBe(1)

  for (const [content, report] of [
    ["describe(file('/no/such')) { it { should exist } }", /FAIL {2}File "\/no\/such" is expected to exist/],
    ['describe(', /FAIL {2}run the Ruby specs.*SyntaxError/s],
    ['', /There are no examples/],
  ] as const) {
    expect(await project.write({ 'spec/a_spec.rb': content }).run(CHECK)).toMatchObject({
      code: 1,
      stdout: expect.stringMatching(report),
    })
  }
  expect(await project.run(CHECK, { env: { PATH: '' } })).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('gem install serverspec'),
  })
})

test('checks in both languages go through sudo when it is asked for, which has to work', async () => {
  const { project } = await setUp({ Resources: { Web: web({ Sudo: true }) } })
  const sudoThat = (script: string) =>
    writeFileSync(join(project.home, 'sshd/sudo'), `#!/bin/sh\n${script}\n`, { mode: 0o755 })
  sudoThat('shift; THROUGH=sudo exec "$@"')
  project.write({
    'spec/base.yaml': [{ command: 'echo $THROUGH', stdout: 'sudo' }],
    'spec/a_spec.rb': "describe(command('echo $THROUGH')) { its(:stdout) { should match(/sudo/) } }",
  })
  expect((await project.ok(CREATE)).stdout).toContain('2 passed')
  sudoThat('exit 1')
  expect(await project.run(CHECK)).toMatchObject({ code: 1, stdout: expect.stringContaining('cannot use sudo') })
})

test('a host that is still booting is waited for, and then held to its key', async () => {
  const { project, sshd, publicKey, configure } = await setUp()
  await sshd.stop()
  const creating = configure({ bootTimeout: 120 }).start(CREATE)
  await creating.until(/Waiting up to 120 s for SSH/)
  const booted = await startSshd(join(project.home, 'booted'), publicKey, sshd.port)
  expect((await creating.done).code).toBe(0)

  await booted.stop()
  const other = await startSshd(join(project.home, 'other'), publicKey, sshd.port)
  expect(await project.run(CHECK)).toMatchObject({
    code: 1,
    stdout: expect.stringMatching(/The host key of i-\w+ has changed/),
  })
  expect(other.logins()).toBe(0)
  // Another instance may well have the same address.
  await project.ok('create second -f app.json')
})

test('whatever keeps sfn from a host is a failure that says why', async () => {
  const { project, sshd, configure } = await setUp({ passphrase: PASSPHRASE })
  const failure = async (line: string, reason: string) =>
    expect(await project.run(line)).toMatchObject({ code: 1, stdout: expect.stringContaining(reason) })
  configure({ sshKeyPaths: 'other key' })
  expect(await project.run(CREATE)).toMatchObject({
    code: 2,
    stderr: expect.stringContaining('other key does not exist'),
  })
  configure({ sshKeyPassphrase: 'not the one' })
  await failure(CREATE, 'Permission denied')

  configure({ sshKeyPassphrase: PASSPHRASE })
  await project.ok(CHECK)
  // The parent of a command is the sshd of this connection.
  project.write({
    'spec/base.yaml': [
      { command: 'p=$$; until ps -o comm= -p $p | grep -q sshd; do p=$(($(ps -o ppid= -p $p))); done; kill $p' },
      { port: 1, listening: false },
    ],
  })
  await failure(CHECK, '0 passed, 2 failed')

  await sshd.stop()
  await failure(CHECK, 'Connection refused')
  const [{ instanceId }] = (await project.run(`${CHECK} --json`)).json.hosts
  await new EC2Client(moto.config).send(new StopInstancesCommand({ InstanceIds: [instanceId] }))
  await failure(CHECK, 'The instance is stopped')
})

test('Ctrl-C ends the wait', async () => {
  const { sshd, configure } = await setUp()
  await sshd.stop()
  const { child, until, done } = configure({ bootTimeout: 500 }).start(CREATE)
  await until(/Waiting up to/)
  child.kill('SIGINT')
  expect((await done).code).toBe(130)
})
