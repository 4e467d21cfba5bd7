import { describe, expect, test } from 'vitest'
import type { Project } from '../support/project.ts'
import { keysOf, missingFrom, released } from './recording.ts'
import { configure, ROUTES, type Route } from './routes.ts'

const HOOKS = ['afterConfig', 'template', 'before', 'after', 'failed']
const COMMANDS = `Create Update Destroy Plan Realize Deploy Recover StackSetDeploy StackSetDescribe StackSetDestroy List
  Describe Events Inspect Diff Drift Status Graph Print Validate Lint Guard Trace Build Init Conf Plugins Autocomplete`
const METHODS = HOOKS.flatMap((hook) => ['', ...COMMANDS.split(/\s+/)].map((command) => hook + command))

/** Writes a line for each call: `METHOD COMMAND STACK/NESTED: KEY KEY=BOOLEAN …`. */
const SPY = `import { appendFileSync } from 'node:fs'
const spy = (method) => (event, host) => {
  const keys = Object.entries(event).filter(([, value]) => value !== undefined)
    .map(([key, value]) => (typeof value === 'boolean' ? key + '=' + value : key)).sort()
  const place = [event.stackName ?? '-', ...(event.nestPath ?? [])].join('/')
  appendFileSync(host.env.CALLS, [method, event.command, place + ':', ...keys].join(' ') + '\\n')
  if (host.env.THROW_IN === method) throw new Error('Refused')
}
export default { name: 'spy', quiet: true, ...Object.fromEntries(${JSON.stringify(METHODS)}.map((method) => [method, spy(method)])) }`

const ANSWERS = { declined: 'n', accepted: 'y' } as const

function prepare(project: Project, variant: string) {
  const { callbacks } = JSON.parse(project.read('.sfn.json'))
  configure(project, { callbacks: { default: [...(callbacks?.default ?? []), './spy.mjs'] } })
  project.write({ 'spy.mjs': SPY, 'calls.log': '' })
  if (variant === 'failed operation') {
    configure(project, { sandbox: { fail: { Last: 'quota' }, failRollback: { Topic: 'locked' } } })
  }
  if (variant === 'missing parameter') {
    const template = JSON.parse(project.read('app.json'))
    project.write({ 'app.json': { ...template, Parameters: { ...template.Parameters, Needed: { Type: 'String' } } } })
  }
}

async function observe({ line, given }: Route, variant: string) {
  const project = await given()
  prepare(project, variant)
  const answer = ANSWERS[variant as keyof typeof ANSWERS]
  const typed = answer || variant === 'unconfirmed' ? line.replace(' --yes', '') : line
  const env = { CALLS: project.path('calls.log'), THROW_IN: variant, SFN_PARAMETERS_KEY: 'a key for the test' }
  if (answer) configure(project, { interactiveParameters: false })
  const { code, json } = await project.run(`${typed} --json`, { env, answer })
  const calls = project.read('calls.log').split('\n').filter(Boolean)
  return { exit: [code, json.error?.code].join(' ').trim(), calls, json: keysOf(json).join(' ') }
}

/** By command line, the calls that the release skipped by mistake. Their absence is no promise. */
const SKIPPED_BY_MISTAKE = [
  [/^(?:plan|realize|deploy|stack-set deploy) |--plan-only/, /^afterConfig(?:Create|Update) /],
  [/^(?:recover|deploy) /, /^afterConfigDestroy /],
  [/^stack-set (?:deploy|destroy) /, /^[a-z]+(?:Config)?Destroy /],
] as const

const nameOf = (call: string) => call.split(':')[0]
const eventKeysOf = (call = '') => call.split(': ')[1]?.split(' ') ?? []

describe.each(Object.entries(ROUTES))('%s', (name, route) => {
  test.each(['as typed', ...(route.also ?? [])])('%s: hooks, exit code and JSON are as released', async (variant) => {
    const now = await observe(route, variant)
    const then = await released('runs', `${name} | ${variant}`, () => now)
    const isPromised = (call: string) =>
      !SKIPPED_BY_MISTAKE.some(([line, skipped]) => line.test(route.line) && skipped.test(call))
    const [callsNow, callsThen] = [now.calls.filter(isPromised), then.calls.filter(isPromised)]

    expect(callsNow.map(nameOf)).toEqual(callsThen.map(nameOf))
    const lostEventKeys = callsThen.flatMap((call, index) =>
      missingFrom(eventKeysOf(callsNow[index]), eventKeysOf(call)).map((key) => `${nameOf(call)}: ${key}`),
    )
    expect(lostEventKeys).toEqual([])
    expect(now.exit).toBe(then.exit)
    expect(missingFrom(now.json.split(' '), then.json.split(' '))).toEqual([])
  })
})
