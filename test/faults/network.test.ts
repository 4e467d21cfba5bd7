import { expect, it } from 'vitest'
import { refusal } from '../support/aws-server.ts'
import type { Fault } from './support/proxy.ts'
import { filesOf, isTheTests, mutatedIn, ROLE, type Scene, STACK, scene } from './support/scene.ts'
import { chance, IS_FULL, seeds, tally } from './support/seeds.ts'

const count = tally()

const MUTATION = /^(?:(?:Create|Update|Delete)Stack|(?:Create|Execute|Delete)ChangeSet)$/
const PAGED = ['DescribeStackEvents', 'ListStackResources', 'ListStacks', 'ListChangeSets', 'DescribeChangeSet']
const THROTTLE: Fault = { answer: refusal('Throttling', 'Rate exceeded') }
const SERVER_ERROR: Fault = { answer: refusal('InternalFailure', 'An internal error occurred.', 500) }
const RESET: Fault = { answer: 'reset' }
const CUT: Fault = { answer: 'cut' }
const LOST: Fault[] = [{ ...RESET, arrives: true }, { ...SERVER_ERROR, arrives: true }, CUT]

interface Step {
  readonly line: string
  readonly mutates: string[]
  /** Of each stack that it mutates. */
  readonly status: string
  readonly code?: number
  readonly fail?: Record<string, string>
}

const CREATE: Step = { line: 'create app', mutates: ['app'], status: 'CREATE_COMPLETE' }
const UPDATE: Step = { line: 'update app -m Size=m', mutates: ['app'], status: 'UPDATE_COMPLETE' }
const DESTROY: Step = { line: 'destroy app', mutates: ['app'], status: 'DELETE_COMPLETE' }
const FURTHER: Step[] = [
  {
    ...UPDATE,
    line: 'update app -m Size=l --no-plan',
    fail: { Inner: 'No room.' },
    status: 'UPDATE_ROLLBACK_COMPLETE',
    code: 1,
  },
  { line: 'update app -m Size=m', mutates: [], status: '' },
  DESTROY,
  { line: 'deploy', mutates: ['app', 'web'], status: 'CREATE_COMPLETE' },
]
const LIFE = [CREATE, UPDATE, ...(IS_FULL ? FURTHER : [DESTROY])]

/**
 * Runs a command, and holds what it says against what the service has on record. Only the full suite runs the binary,
 * which waits out the real back-off.
 */
async function take({ aws, project, truth }: Scene, { line, mutates, status, code = 0, fail = {} }: Step) {
  const earlier = new Set((await truth.events()).map(({ EventId, StackId }) => `${StackId} ${EventId}`))
  aws.settings.fail = fail
  const run = await project[IS_FULL ? 'binary' : 'run'](`${line} --yes --json`)
  const context = `sfn ${line}\n${run.output}`
  expect(run.code, context).toBe(code)

  const events = (await truth.events()).filter(({ EventId, StackId }) => !earlier.has(`${StackId} ${EventId}`))
  expect(mutatedIn(events), context).toEqual(mutates)
  const stacks = await truth.stacks()
  for (const id of new Set(events.map(({ StackId }) => StackId))) {
    const stack = stacks.find(({ StackId }) => StackId === id)
    if (!stack?.ParentId) expect(stack?.StackStatus, context).toBe(status)
  }
  if (mutates.length === 1) expect(run.stdout, context).toContain(`"status": "${status}"`)

  const label = (state = '', name = '', type = '') => `${state} ${type === STACK ? type : name}`
  const shown = [...run.stderr.matchAll(/\d\d:\d\d:\d\d {2}(\w+) +(?:\S*\/)?(\S+) {2}(AWS::\S+)/g)]
  expect(shown.map(([, state, name, type]) => label(state, name, type)).sort(), context).toEqual(
    events.map((event) => label(event.ResourceStatus, event.LogicalResourceId, event.ResourceType)).sort(),
  )
  return { commands: 1, mutations: mutates.length, events: events.length }
}

type Weather = (stage: Scene, seed: number) => void

/** A call is spoiled three times at most, which is what sfn promises to outlast of any kind. */
const sometimes =
  (share: number, faults: Fault[], actions = /./): Weather =>
  ({ proxy }, seed) => {
    proxy.faultFor = ({ action, ofAction, number }) => {
      const roll = chance(seed, action, ofAction) / share
      return actions.test(action) && number <= 3 ? faults[Math.floor(roll * faults.length)] : undefined
    }
  }

const lostReplies: Weather = ({ proxy }, seed) => {
  proxy.faultFor = ({ action, ofAction, number }) =>
    MUTATION.test(action) && number === 1 ? LOST[Math.floor(chance(seed, action, ofAction) * LOST.length)] : undefined
}

/** Every session ends early: as a mutation is sent, and again when the next call follows it. */
const expiry: Weather = ({ proxy, project, sessions }) => {
  project.write(filesOf({ credentials: { roleArn: ROLE } }))
  const expired = new Set<string>()
  let isJustMutated = false
  proxy.faultFor = ({ action, accessKeyId, number }) => {
    if (action === 'AssumeRole') return undefined
    const isMutation = MUTATION.test(action)
    if (number === 1 && (isMutation || isJustMutated)) for (const key of sessions) expired.add(key)
    if (number === 1) isJustMutated = isMutation
    if (!expired.has(accessKeyId)) return undefined
    return { answer: refusal('ExpiredToken', 'The security token included in the request is expired', 403) }
  }
}

const clock =
  (sign: number): Weather =>
  ({ proxy, project }) => {
    project.write(filesOf({ credentials: { roleArn: ROLE }, callbacks: { default: ['assume-role'] } }))
    proxy.clockOffset = sign * 330_000
  }

const emptyPages: Weather = ({ aws, proxy }) => {
  for (const action of PAGED) {
    aws.on(action, async (call, usual) => {
      const { NextToken = '' } = call.input
      if (NextToken.startsWith('then:')) call.input.NextToken = NextToken.slice('then:'.length) || undefined
      const page = await usual()
      if (isTheTests(call) || NextToken.startsWith('then:')) return page
      proxy.injected++
      const lists = { StackEvents: [], StackResourceSummaries: [], StackSummaries: [], Summaries: [], Changes: [] }
      return { ...page, ...lists, NextToken: `then:${NextToken}` }
    })
  }
}

async function live(row: string, weather: Weather, seed: number, steps = LIFE) {
  const stage = await scene(filesOf())
  stage.aws.settings.resourceSeconds = 0.3
  weather(stage, seed)
  for (const step of steps) count(row, await take(stage, step))
  expect(stage.proxy.injected).toBeGreaterThan(0)
  count(row, { faults: stage.proxy.injected, requests: stage.proxy.attempts.length })
}

const WEATHERS: [string, Weather, number][] = [
  ['30% of calls throttled', sometimes(0.3, [THROTTLE]), 5],
  ['20% of calls answered 500', sometimes(0.2, [SERVER_ERROR]), 5],
  ['20% of connections reset or cut', sometimes(0.2, [RESET, CUT]), 5],
  ["every mutation's reply lost", lostReplies, 5],
  ['all of those, on 30% of calls', sometimes(0.3, [THROTTLE, SERVER_ERROR, RESET, ...LOST]), 5],
  ['credentials that expire', expiry, 1],
  ['a clock five minutes slow', clock(1), 1],
  ['a clock five minutes fast', clock(-1), 1],
  ['an empty page before each page', emptyPages, 1],
]

it.each(WEATHERS)(
  'with %s, each command ends right, mutates once and shows each event once',
  async (row, weather, runs) => {
    await Promise.all(seeds(runs).map((seed) => live(row, weather, seed)))
  },
)

// Each of these takes the minute that sfn waits for a reply, so they run side by side.
it.runIf(IS_FULL)('a request that hangs is given up and sent again', async () => {
  const hangs: [string, Fault][] = [
    ['CreateStack', { answer: 'hang' }],
    ['CreateStack', { answer: 'hang', arrives: true }],
    ['ExecuteChangeSet', { answer: 'stall' }],
    ['DescribeStackEvents', { answer: 'hang' }],
    ['DescribeStackEvents', { answer: 'stall' }],
  ]
  const once =
    (hung: string, fault: Fault): Weather =>
    ({ proxy }) => {
      proxy.faultFor = ({ action, ofAction }) => (action === hung && ofAction === 1 ? fault : undefined)
    }
  await Promise.all(hangs.map((hang) => live('a request that hangs', once(...hang), 1, [CREATE, UPDATE])))
})

it.each([1, -1])("a session's end is kept by this machine's clock, however far off that is (%i)", async (sign) => {
  const stage = await scene({})
  clock(sign * 20)(stage, 1)
  const began = Date.now()
  expect((await stage.project.binary('describe app')).code).toBe(2)
  const [{ expiration }] = Object.values<{ expiration: string }>(JSON.parse(stage.project.read('.sfn-aws')).sessions)
  expect(Math.abs(Date.parse(expiration) - began - 3_600_000)).toBeLessThan(1_800_000)
  // "No such stack" is not taken for a result of the clock, and asked again.
  expect(stage.aws.inputsOf('DescribeStacks')).toHaveLength(1)
})

it('Ctrl-C does not wait for a poll that hangs', async () => {
  const { proxy, project } = await scene(filesOf())
  const { child, done } = project.start('create app')
  proxy.faultFor = ({ action }) =>
    action === 'DescribeStackEvents' ? { answer: 'hang', meanwhile: () => child.kill('SIGINT') } : undefined
  expect(await done).toMatchObject({ code: 130, stderr: expect.stringContaining('The create of app goes on') })
  expect(proxy.injected).toBe(1)
})

it('10,000 old events in each stack are neither shown nor paged through', async () => {
  const stage = await scene(filesOf())
  await take(stage, CREATE)
  let pagesOfOldEvents = 0
  stage.aws.on('DescribeStackEvents', async (call, usual) => {
    if (isTheTests(call)) return usual()
    const from = Number(call.input.NextToken ?? 0)
    if (from > 0) pagesOfOldEvents++
    call.input.NextToken = undefined
    const { StackEvents: recent } = await usual()
    const old = (age: number) => ({ ...recent.at(-1), EventId: `old-${age}`, Timestamp: new Date(1e12 - age * 1000) })
    const all = [...recent, ...Array.from({ length: 10_000 }, (_, age) => old(age))]
    return {
      StackEvents: all.slice(from, from + 100),
      NextToken: from + 100 < all.length ? `${from + 100}` : undefined,
    }
  })
  for (const step of [UPDATE, DESTROY]) count('10,000 old events', await take(stage, step))
  expect(pagesOfOldEvents).toBe(0)
})
