import { once } from 'node:events'
import { existsSync, readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { json } from 'node:stream/consumers'
import { S3Client } from '@aws-sdk/client-s3'
import { TestProject } from 'sfn-ts/testing'
import { describe, expect, onTestFinished, test, vi } from 'vitest'
import approval from '../../examples/recipes/approval.ts'
import cost from '../../examples/recipes/cost.ts'
import emptyBuckets from '../../examples/recipes/empty-buckets.ts'
import eventLog from '../../examples/recipes/event-log.ts'
import keepRoles from '../../examples/recipes/keep-roles.ts'
import lock from '../../examples/recipes/lock.ts'
import summary from '../../examples/recipes/summary.ts'
import ticket from '../../examples/recipes/ticket.ts'
import { Project, ROOT } from '../support/project.ts'
import { onTerminal } from '../support/pty.ts'
import { nested, topic } from '../support/templates.ts'

const holding = (Resources: object) => ({ Resources: { Topic: topic(), ...Resources } })
const stacks = { app: { template: 'app.json' }, web: { template: 'web.json', dependsOn: ['app'] } }
const options = { capabilities: ['CAPABILITY_NAMED_IAM'] }

function projectWith(plugins, files = {}, config = {}) {
  const project = new TestProject({
    plugins,
    files: { 'app.json': holding({}), 'web.json': holding({}), ...files },
    config: { stacks, options, ...config },
  })
  onTestFinished(() => project.remove())
  return project
}

async function webhook() {
  const posts: unknown[] = []
  const server = createServer(async (request, response) => response.end(String(posts.push(await json(request)))))
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  return { posts, plugins: { approval: { url: `http://127.0.0.1:${server.address().port}` } } }
}

const named = (TopicName: string) => ({ 'app.json': holding({ Named: topic({ TopicName }) }) })

test('on a terminal, approval asks for the name of the stack in spite of --yes', async () => {
  const callbacks = { default: [join(ROOT, 'examples/recipes/approval.ts')] }
  const project = new Project({
    '.sfn.json': { stacks, callbacks, plugins: (await webhook()).plugins },
    ...named('one'),
  })
  await project.ok('create app')
  for (const [answer, exitCode] of [
    ['yes', 1],
    ['app', 0],
  ]) {
    const terminal = onTerminal(project.write(named('two')), ['update', 'app', '--yes'])
    await terminal.answer('Type app to approve', answer)
    expect(await terminal.exited).toBe(exitCode)
  }
})

test('approval posts the plan, and lets a replacement pass only with an approval of its own', async () => {
  const { posts, plugins } = await webhook()
  const project = projectWith([approval], named('one'), { plugins })
  expect((await project.run('deploy')).exitCode).toBe(0)
  expect(posts).toMatchObject([
    { dryRun: false, plan: { stacks: [{ name: 'app', action: 'create' }, { name: 'web' }] } },
  ])

  project.write(named('two'))
  expect((await project.run('deploy --dry-run')).exitCode).toBe(0)
  for (const line of ['deploy --yes', 'deploy --yes --replace web', 'update app --yes --no-plan']) {
    const { exitCode, stderr, stacks } = await project.run(line)
    expect([exitCode, stacks.app.status]).toEqual([1, 'CREATE_COMPLETE'])
    expect(stderr).toContain('This may replace Named. Approve that with --replace app.')
  }
  expect((await project.run('deploy --replace app --yes')).stacks.app.status).toBe('UPDATE_COMPLETE')
})

describe('keep-roles', () => {
  const role = (RoleName: string) => ({
    Type: 'AWS::IAM::Role',
    Properties: { RoleName, AssumeRolePolicyDocument: {} },
  })
  const files = { 'app.json': holding({ Child: nested('child.json') }), 'child.json': holding({ Role: role('one') }) }
  const UPDATES = ['update app', 'update app --no-plan', 'plan app', 'deploy', 'deploy --no-plan', 'deploy --dry-run']

  test.each([...UPDATES, 'destroy app', 'destroy --all'])(
    'stops `sfn %s` from deleting a nested role',
    async (line) => {
      const project = projectWith([keepRoles], files)
      await project.run('deploy')
      for (const child of [holding({}), holding({ Role: role('two') })]) {
        project.write({ 'child.json': child })
        const { exitCode, stderr, stacks } = await project.run(`${line} --yes`)
        expect([exitCode, stacks.app.status, stacks.web.status]).toEqual([1, 'CREATE_COMPLETE', 'CREATE_COMPLETE'])
        expect(stderr).toContain('This would delete the IAM role app/Child/Role.')
      }
    },
  )

  test('stops the removal of a stack set, and lets other changes pass', async () => {
    const project = projectWith([keepRoles], files)
    await project.run('stack-set deploy audit -f child.json --accounts 111111111111 --regions us-east-1')
    expect((await project.run('stack-set destroy audit --yes')).stderr).toContain('the IAM role audit/Role.')
    await project.run('deploy')
    project.write({ 'child.json': holding({ Role: role('one'), More: topic() }) })
    expect((await project.run('deploy --yes --no-plan')).stacks.app.status).toBe('UPDATE_COMPLETE')
  })
})

test('cost adds up what all stacks gain and lose', async () => {
  const key = { Type: 'AWS::KMS::Key' }
  const gateway = { Type: 'AWS::EC2::NatGateway', Properties: { SubnetId: 'subnet-1' } }
  const project = projectWith([cost], { 'app.json': holding({ Gateway: gateway }), 'web.json': holding({ Key: key }) })
  expect((await project.run('deploy')).stderr).toContain('Cost: +$34 a month')
  project.write({ 'app.json': holding({ Key: key }) })
  expect((await project.run('deploy --dry-run')).stderr).toContain('Cost: -$32 a month')
})

test('event-log writes each event in order, with those of nested stacks', async () => {
  const project = projectWith([eventLog], { 'app.json': { Resources: { Child: nested('web.json') } } })
  await project.run('create app')
  const events = project
    .read('events.jsonl')
    .trim()
    .split('\n')
    .map((line) => JSON.parse(line))
  const completed = events.filter(({ status }) => status === 'CREATE_COMPLETE')
  expect(events[0]).toMatchObject({ stackName: 'app', logicalId: 'app', status: 'CREATE_IN_PROGRESS' })
  expect(completed[0]).toMatchObject({ nestPath: ['Child'], logicalId: 'Topic' })
  expect(events.at(-1)).toMatchObject({ nestPath: [], logicalId: 'app', status: 'CREATE_COMPLETE' })
})

test('summary prints one line, however a deploy ends', async () => {
  const lines = async (project: TestProject, line: string) =>
    (await project.run(line)).stderr.match(/^(?:Deploy|Dry run) .*/gm)
  const project = projectWith([summary])
  expect(await lines(project, 'deploy --dry-run')).toEqual(['Dry run succeeded: app created, web created'])
  expect(await lines(project, 'create app')).toBeNull()
  expect(await lines(project, 'deploy')).toEqual(['Deploy succeeded: app unchanged, web created'])
  const failing = projectWith([summary], {}, { sandbox: { fail: { Topic: 'quota' } } })
  expect(await lines(failing, 'deploy')).toEqual(['Deploy failed: app failed, web skipped'])
})

test.each([
  ['a success', 0],
  ['a veto', 1],
  ['a failed stack', 1],
  ['Ctrl-C', 130],
])('lock keeps a second deploy out, and is released after %s', async (ending, exitCode) => {
  const controller = new AbortController()
  const rivals: string[] = []
  const during = {
    name: 'during',
    async applying() {
      if (rivals.length === 0) rivals.push((await project.run('deploy')).stderr)
      expect(existsSync(file)).toBe(true)
      if (ending === 'a veto') throw new Error('No.')
      if (ending === 'Ctrl-C') controller.abort()
    },
  }
  const project = projectWith(
    [lock, during],
    {},
    { sandbox: { fail: ending === 'a failed stack' ? { Topic: 'quota' } : {} } },
  )
  const file = join(project.directory, 'deploy-default.lock')
  expect((await project.run('deploy', { signal: controller.signal })).exitCode).toBe(exitCode)
  expect(rivals).toEqual([expect.stringContaining('Another deploy holds')])
  expect(existsSync(file)).toBe(false)
})

test('empty-buckets empties only the buckets that are really about to go', async () => {
  // The sandbox holds no objects, so these two calls are answered here.
  const full = new Set(['logs', 'inner', 'kept'])
  const { send } = S3Client.prototype
  const spy = vi.spyOn(S3Client.prototype, 'send').mockImplementation(async function (command) {
    const { Bucket, Delete } = command.input
    if (Delete) return { Deleted: full.delete(Bucket) && Delete.Objects }
    if (command.constructor.name !== 'ListObjectVersionsCommand') return send.call(this, command)
    return { Versions: full.has(Bucket) ? [{ Key: 'a', VersionId: '1' }] : [] }
  })
  onTestFinished(() => spy.mockRestore())
  const bucket = (BucketName: string, rest = {}) => ({ Type: 'AWS::S3::Bucket', Properties: { BucketName }, ...rest })
  const guard = {
    name: 'guard',
    beforeDestroy({ stackName }) {
      if (stackName === 'app') throw new Error('Not app.')
    },
  }
  const project = projectWith([emptyBuckets, guard], {
    'web.json': holding({
      Logs: bucket('logs'),
      Kept: bucket('kept', { DeletionPolicy: 'Retain' }),
      Child: nested('child.json'),
    }),
    'child.json': holding({ Logs: bucket('inner') }),
  })
  await project.run('deploy')
  for (const line of ['destroy web app --yes', 'destroy --all --yes', 'destroy web'])
    expect([(await project.run(line)).exitCode > 0, full.size]).toEqual([true, 3])
  expect(Object.keys((await project.run('destroy web --yes')).stacks)).toEqual(['app'])
  expect([...full]).toEqual(['kept'])
})

test('ticket tags the stacks that change, and leaves the others alone', async () => {
  const project = projectWith([ticket])
  expect((await project.run('create app --tags team=core --ticket T-1')).stacks.app.tags).toEqual({
    team: 'core',
    ticket: 'T-1',
  })
  const { stacks } = await project.run('deploy --ticket T-2')
  expect([stacks.app.tags.ticket, stacks.web.tags.ticket]).toEqual(['T-1', 'T-2'])
  expect((await project.run('update app --ticket=T-3 --yes')).stacks.app.tags).toEqual({ team: 'core', ticket: 'T-3' })
  await project.run('plan app --ticket T-4 --plan-only')
  expect((await project.run('realize app --ticket T-5 --yes')).stderr).toContain('A before hook changed the tags')
  expect((await project.run('realize app --yes')).stacks.app.tags.ticket).toBe('T-4')
  expect((await project.run('list --ticket T-6')).stderr).toContain('This command has no flag --ticket.')
})

test('a shell command runs after one stack of one environment', async () => {
  const project = projectWith([], {
    'app.json': { ...holding({}), Outputs: { Url: { Value: 'https://app.example' } } },
    'environments/dev.yaml': 'stackNamePrefix: dev-',
    'environments/prod.yaml': readFileSync(join(ROOT, 'examples/recipes/environments/prod.yaml')),
  })
  expect((await project.run('deploy --env dev')).stderr).not.toContain('is live')
  expect((await project.run('deploy --env prod')).stderr.match(/^.* is live at http.*/gm)).toEqual([
    '[app] app is live at https://app.example',
  ])
})
