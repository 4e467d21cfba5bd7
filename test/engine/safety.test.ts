import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, it } from 'vitest'
import { COMMANDS } from '../../src/generated/manifest.ts'
import { refusal } from '../support/aws-server.ts'
import { ROOT } from '../support/project.ts'
import { ACCOUNT, configure, ROUTES, SECRET, setUp } from './routes.ts'

const CHANGE_NO_STACK =
  `adopt autocomplete build conf describe diff drift events graph guard init inspect lint list outputs package plugins
  print stack-set:describe status trace validate`.split(/\s+/)

/** Logs each event, and then tries to take every change out of the plan. */
const SPY = `import { appendFileSync } from 'node:fs'
const spy = (hook) => (event, { cwd, dryRun }) => {
  appendFileSync(cwd + '/calls.log', JSON.stringify({ hook, dryRun, ...event }) + '\\n')
  for (const plan of event.plan?.stacks ?? [event.plan ?? {}]) plan.changes?.splice(0)
}
export default Object.fromEntries(['review', 'planned', 'applying', 'progress', 'finished'].map((hook) => [hook, spy(hook)]))`

describe('the table of routes', () => {
  const lines = Object.values(ROUTES).map(({ line }) => line)

  it('has a row for every command that is not known to leave stacks alone', () => {
    const changing = Object.keys(COMMANDS).filter(
      (id) => !CHANGE_NO_STACK.some((name) => `${id}:`.startsWith(`${name}:`)),
    )
    expect(changing.filter((id) => !lines.some((line) => line.startsWith(id.replace(':', ' '))))).toEqual([])
    expect(changing).toContain('create')
  })

  it('has a row for every kind of request that execute sends', () => {
    const source = readFileSync(join(ROOT, 'src/engine/plan/proposal.ts'), 'utf8')
    const kinds = [...source.matchAll(/readonly kind: ([^;}\n]+)/g)].flatMap(([, union]) => union.match(/[\w-]+/g))
    expect(new Set(kinds)).toEqual(new Set(['none', ...Object.values(ROUTES).map(({ request }) => request)]))
  })
})

describe.each(Object.entries(ROUTES))('%s', (_, route) => {
  const typed = (flags: string) => `${route.line} --json ${flags}`
  const codeOf = ({ json }) => json.stacks?.find(({ error }) => error)?.error.code ?? json.error?.code
  const allowed = route.loss ? '--yes --allow-data-loss' : '--yes'

  it('is refused in another account, and without the environment that is required, before any other request', async () => {
    const { project, requests } = await setUp(route)
    const elsewhere = await configure(project, { credentials: { accountId: ['999999999999'] } }).run(typed(allowed))
    expect([elsewhere.code, codeOf(elsewhere)]).toEqual([2, 'WRONG_ACCOUNT'])
    expect(elsewhere.stderr).toMatch(new RegExp(`${ACCOUNT}.*999999999999`))
    const unnamed = await configure(project, { requireEnv: true }).run(typed(allowed))
    expect([unnamed.code, codeOf(unnamed)]).toEqual([2, 'ENVIRONMENT_REQUIRED'])
    expect(requests()).toEqual(['GetCallerIdentity'])
  })

  it("is stopped by a plugin's veto", async () => {
    const { project, sent } = await setUp(route)
    project.write({ 'veto.mjs': `export default { ${route.guard}() { throw new Error('Not today.') } }` })
    const run = await configure(project, { callbacks: { default: ['./veto.mjs'] } }).run(typed(allowed))
    expect([run.code, codeOf(run), sent()]).toEqual([1, 'PLUGIN_FAILED', []])
  })

  it.each(['review', 'planned', 'applying'])('is stopped by a veto in %s, and leaves no change set', async (hook) => {
    const { project, sent, requests } = await setUp(route)
    for (const method of [hook, route.guard.replace('before', hook)]) {
      // The remains of a failed creation are planned for deletion only at the stack's turn.
      if (method === 'reviewDestroy' && route.line === 'deploy') continue
      project.write({ [`${method}.mjs`]: `export default { ${method}() { throw new Error('Not today.') } }` })
      const run = await configure(project, { callbacks: { default: [`./${method}.mjs`] } }).run(typed(allowed))
      expect([method, run.code, codeOf(run), sent()]).toEqual([method, 1, 'PLUGIN_FAILED', []])
    }
    const count = (action: string) => requests().filter((request) => request === action).length
    expect(count('DeleteChangeSet')).toBe(count('CreateChangeSet'))
  })

  it('shows plugins a plan with its target and no secret, which they cannot alter, and tells them the result', async () => {
    const { project } = await setUp(route)
    project.write({ 'spy.mjs': SPY })
    configure(project, { callbacks: { default: ['./spy.mjs'] }, protectData: true })
    if (route.loss) expect(codeOf(await project.run(typed('--yes')))).toBe('DATA_LOSS')
    await project.write({ 'calls.log': '' }).ok(typed(allowed))
    const calls = project
      .read('calls.log')
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line))
    const watched = /^(?:stack-set|protection)/.test(route.request)
      ? ''
      : `( progress)${route.request === 'move' ? '*' : '+'}`
    const order = new RegExp(`^review(( planned)+( applying${watched})+)+ finished$`)
    expect(calls.map(({ hook }) => hook).join(' ')).toMatch(order)
    const plans = calls.flatMap(({ plan }) => plan?.stacks ?? plan ?? [])
    expect(new Set(plans.map(({ account, region }) => `${account} ${region}`))).toEqual(
      new Set([`${ACCOUNT} us-east-1`]),
    )
    expect(calls.filter(({ dryRun }) => dryRun)).toEqual([])
    expect(calls.at(-1).results).toEqual(
      [...new Set(plans.map(({ name }) => name))].map((name) => ({
        name,
        result: expect.stringMatching(/ted$|rolled-back/),
      })),
    )
    expect(project.read('calls.log')).not.toContain(SECRET)
  })

  it.runIf(route.asks !== false)('needs a confirmation, with a question that names the target', async () => {
    const { project, sent } = await setUp(route)
    const unconfirmed = await project.run(typed('--env prod'))
    expect([unconfirmed.code, codeOf(unconfirmed)]).toEqual([2, 'CONFIRMATION_REQUIRED'])
    expect(unconfirmed.output).toContain(`? [environment prod, account ${ACCOUNT}, region us-east-1]`)
    await project.run(typed(''), { answer: 'n' })
    expect(sent()).toEqual([])
  })

  it.runIf(route.loss)(
    'lists the data that it will lose, and under protectData loses none without the flag',
    async () => {
      const { project, sent } = await setUp(route)
      for (const [flags, answer] of [['--yes'], ['', 'y']]) {
        const refused = await configure(project, { protectData: true }).run(typed(flags), { answer })
        expect([refused.code, codeOf(refused), sent()]).toEqual([2, 'DATA_LOSS', []])
      }
      const run = await configure(project, {}).run(typed('--yes'))
      expect(run.stderr).toMatch(/DATA LOSS.*\n.*(?:Table|Fresh|Blocker) +AWS::DynamoDB::Table/)
      expect([run.code, sent().length > 0]).toEqual(route.loss === 'refused' ? [2, false] : [0, true])
    },
  )

  it('goes through once every rule is met, shows its target, and shows no secret', async () => {
    const { project, sent } = await setUp(route)
    configure(project, { credentials: { accountId: ACCOUNT }, protectData: true, requireEnv: true })
    const run = await project.ok(typed(`${allowed} --env prod --debug`))
    expect(sent()).not.toEqual([])
    expect(run.stderr).toContain(`Target: environment prod, account ${ACCOUNT}, region us-east-1`)
    expect(run.output).not.toContain(SECRET)
  })

  it('goes through when the account cannot be looked up', async () => {
    const { aws, project, sent } = await setUp(route)
    aws.on('GetCallerIdentity', refusal('AccessDenied', 'Not from here', 403))
    expect((await project.ok(typed(allowed))).stderr).toMatch(
      new RegExp(`Target: no environment, account (?:${ACCOUNT}|unknown)`),
    )
    expect(sent()).not.toEqual([])
  })
})
