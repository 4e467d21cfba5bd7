import { existsSync } from 'node:fs'
import { describe, expect, it, vi } from 'vitest'
import { projectMarkdown } from '../../src/changes/project-markdown.ts'
import { nested, topic } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'
import { deployed, inSandbox, labelled, NEW_VPC, network, rows, SHOP, STACKS, settings } from './shop.ts'
import { resultsOf } from './support.ts'

const APPLY = 'deploy --from-plan plan.json --json'
const LOSING = `${APPLY} --allow-data-loss`
const alerts = (entry: object) => settings({}, { ...STACKS, alerts: { ...STACKS.alerts, ...entry } })

async function planned(flags = '--dry-run', files: object = SHOP) {
  const project = (await deployed(files)).write(NEW_VPC)
  await project.ok(`deploy ${flags} --out plan.json`)
  return project
}

describe('deploy --from-plan', () => {
  it.each(['--dry-run', '--plan-only'])(
    'applies the plan of %s without a question, and its losses only with the flag',
    async (flag) => {
      const project = await planned(flag)
      const refused = await project.run(APPLY)
      expect([refused.code, refused.json.error.code, (await rows(project, 'status')).network.result]).toEqual([
        2,
        'DATA_LOSS',
        'changed',
      ])
      expect(Object.values(resultsOf(await project.ok(LOSING)))).toEqual(Array(4).fill('updated'))
      expect(Object.values(resultsOf(await project.ok(APPLY)))).toEqual(Array(4).fill('unchanged'))
    },
  )

  it.each([
    ['the templates of network have changed', { 'templates/network.json': network('10.2.0.0/16') }, ''],
    ['the value of Label in alerts has changed', alerts({ parameters: { Label: 'other' } }), ''],
    ['the tags or options of alerts have changed', alerts({ options: { tags: { a: 'b' } } }), ''],
    [
      'it was made for no environment, and this run has the environment prod',
      { 'environments/prod.json': {} },
      '--env prod',
    ],
    ['was planned in the region us-east-1, and is now in eu-west-1', {}, '--region eu-west-1'],
    ['alerts no longer has an entry', settings({}, { ...STACKS, alerts: undefined }), ''],
  ])('refuses, before any change, when %s', async (difference, files, flags) => {
    const project = (await planned()).write(files)
    const run = await project.run(`${LOSING} ${flags}`)
    expect([run.code, run.json.error]).toMatchObject([
      2,
      { code: 'PLAN_OUT_OF_DATE', message: expect.stringContaining(difference) },
    ])
    expect((await project.ok('describe network --json')).json.outputs.Cidr).toBe('10.0.0.0/16')
  })

  it('refuses another account, and a stack that someone has changed or deleted since', async () => {
    const project = await planned()
    const plan = project.read('plan.json')
    project.write({ 'plan.json': plan.replaceAll('"account": "123456789012"', '"account": "999999999999"') })
    expect((await project.run(LOSING)).stderr).toContain('planned in the account 999999999999')
    await project.write({ 'plan.json': plan }).ok('update alerts -m Label=by-hand --yes')
    await project.ok('destroy db --yes')
    expect((await project.run(LOSING)).stderr).toMatch(/alerts has been changed since[\s\S]*db has been deleted since/)
  })

  it('stops a stack that would go beyond the plan, with its dependants, whatever --allow-data-loss says', async () => {
    const extra =
      "export default { beforeUpdate({ stackName, template }) { if (stackName === 'subnets') template.Resources.Extra = { Type: 'AWS::SNS::Topic' } } }"
    const project = await planned('--dry-run', {
      ...SHOP,
      ...settings({ callbacks: { default: ['./extra.mjs'] } }),
      'extra.mjs': extra,
    })
    const run = await project.run(LOSING)
    expect(resultsOf(run)).toEqual({ network: 'updated', subnets: 'failed', alerts: 'updated', db: 'skipped' })
    expect(run.stderr).toContain('Extra would be added, which is not in the plan')
  })

  it.each([
    ['would lose its data', { losesData: false }],
    ['would be replaced', { replacement: 'no' }],
  ])('stops a resource that %s where the plan does not say so, even under "may change"', async (problem, edit) => {
    const project = await planned()
    const plan = JSON.parse(project.read('plan.json'))
    const db = plan.stacks.find(({ name }) => name === 'db')
    Object.assign(db.changes[0], edit)
    db.mayChange = [{ resource: '*', because: 'macro' }]
    const run = await project.write({ 'plan.json': plan }).run(LOSING)
    expect([resultsOf(run).db, run.stderr]).toEqual(['failed', expect.stringContaining(`Database ${problem}`)])
  })

  it('carries on after a stack has rolled back, and after a creation has failed', async () => {
    const project = await planned()
    await project.write(settings({ sandbox: { fail: { Subnet: 'quota' } } })).run(LOSING)
    expect(resultsOf(await project.write(settings()).ok(LOSING))).toEqual({
      network: 'unchanged',
      subnets: 'updated',
      alerts: 'unchanged',
      db: 'updated',
    })

    const fresh = inSandbox({ ...SHOP, ...settings({ sandbox: { fail: { Subnet: 'quota' } } }) })
    await fresh.ok('deploy --dry-run --out plan.json')
    expect((await fresh.run(APPLY)).code).toBe(1)
    expect(resultsOf(await fresh.write(settings()).ok(APPLY))).toMatchObject({ subnets: 'created', db: 'created' })
  })

  it('carries on after kill -9', async () => {
    const { aws, project } = await onTheWire(SHOP)
    await project.ok('deploy')
    await project.write(NEW_VPC).ok('deploy --dry-run --out plan.json')
    const running = project.start(LOSING)
    await vi.waitFor(() => expect(aws.actions).toContain('ExecuteChangeSet'), { timeout: 30_000, interval: 5 })
    running.child.kill('SIGKILL')
    await running.done
    await project.ok(LOSING)
    expect((await project.run('status --exit-code')).code).toBe(0)
  })

  it('lets a hook add tags, and heeds a veto and accountId', async () => {
    const hooks =
      "export default { review(_, { env }) { if (env.VETO) throw new Error('Not today.') }, beforeUpdate({ tags }) { tags.ticket = 'T-1' } }"
    const callbacks = { default: ['./hooks.mjs'] }
    const project = await planned('--dry-run', { ...SHOP, ...settings({ callbacks }), 'hooks.mjs': hooks })
    expect((await project.run(LOSING, { env: { VETO: '1' } })).json.error.code).toBe('PLUGIN_FAILED')
    expect(
      (await project.write(settings({ credentials: { accountId: '999999999999' } })).run(LOSING)).json.error.code,
    ).toBe('WRONG_ACCOUNT')
    await project.write(settings({ callbacks })).ok(LOSING)
    expect((await project.ok('describe db --json')).json.tags).toEqual({ ticket: 'T-1' })
  })

  it.each([
    ['is not complete JSON', (text: string) => text.slice(0, 200)],
    ['has no version', () => '[]'],
    ['plan of version 2', (text: string) => text.replace('"version": 1', '"version": 2')],
    ['stacks[0].fingerprint is missing', (text: string) => text.replace('"fingerprint"', '"other"')],
  ])('says that a file %s', async (problem, damage) => {
    const project = await planned()
    const run = await project.write({ 'plan.json': damage(project.read('plan.json')) }).run(LOSING)
    expect([run.code, run.json.error.code, run.stderr]).toEqual([
      2,
      'PLAN_UNREADABLE',
      expect.stringContaining(problem),
    ])
  })

  it.each([
    '--out p.json',
    '--exit-code',
    '--format markdown',
    'db --from-plan p.json',
    '--from-plan p.json --no-plan',
    '--plan-only --no-plan',
    '--dry-run --format markdown --json',
  ])('refuses deploy %s', async (flags) => {
    const project = inSandbox(SHOP)
    expect([(await project.run(`deploy ${flags}`)).code, existsSync(project.path('p.json'))]).toEqual([2, false])
  })
})

describe('a saved plan and its values', () => {
  const app = (parameters: object, template: object) => ({
    ...settings({}, { app: { template: 'app', parameters } }),
    'templates/app.json': template,
  })
  const withPassword = (Label: string) =>
    app(
      { Label, Password: { env: 'PASSWORD' } },
      labelled({
        Description: 'postgres',
        Parameters: { Label: { Type: 'String' }, Password: { Type: 'String', NoEcho: true } },
      }),
    )
  const env = { PASSWORD: 'postgres' }

  it.each([
    ['the SSM parameter /label', labelled({}, { Type: 'AWS::SSM::Parameter::Value<String>', Default: '/label' })],
    ['the export label', { Resources: { Topic: topic({ DisplayName: { 'Fn::ImportValue': 'label' } }) } }],
  ])('is refused when %s has changed since', async (what, template) => {
    const Stored = {
      Type: 'AWS::SSM::Parameter',
      Properties: { Name: '/label', Type: 'String', Value: { Ref: 'Label' } },
    }
    const source = labelled({
      Resources: { Stored },
      Outputs: { Label: { Value: { Ref: 'Label' }, Export: { Name: 'label' } } },
    })
    const project = inSandbox({ ...app({}, template), 'source.json': source })
    for (const line of [
      'create source -f source.json -m Label=one',
      'deploy --dry-run --out plan.json',
      'update source -m Label=two --yes',
    ])
      await project.ok(line)
    expect((await project.run(APPLY)).json.error.message).toContain(`${what}, which app uses, has another value`)
  })

  it.each([{}, env])('compares text in which a secret happens to occur, when planned with %o', async (planning) => {
    const project = inSandbox(withPassword('postgres:16'))
    await project.ok('deploy --dry-run --out plan.json', { env: planning })
    expect((await project.write(withPassword('postgres:99')).run(APPLY, { env })).json.error.code).toBe(
      'PLAN_OUT_OF_DATE',
    )
    expect(resultsOf(await project.write(withPassword('postgres:16')).ok(APPLY, { env }))).toEqual({ app: 'created' })
  })

  it('has no digest of a secret that a parent passes, and no path of a file that is missing', async () => {
    const fileWith = async (Label: string) => {
      const parent = {
        Parameters: { Key: { Type: 'String' } },
        Resources: { Child: nested('./child.json', { Label }) },
      }
      const project = inSandbox({
        ...app({ Key: { file: '../keys/id_rsa' } }, parent),
        'templates/child.json': labelled({}, { NoEcho: true }),
      })
      await project.ok('deploy --dry-run --out plan.json')
      return project.read('plan.json')
    }
    const first = await fileWith('made-up-one')
    expect([first, first.includes('…/id_rsa')]).toEqual([await fileWith('made-up-two'), true])
  })
})

describe('the plan file', () => {
  it('is the same whatever the secrets are and wherever the project is', async () => {
    const fileWith = async (secret: string) => {
      const project = inSandbox({
        ...settings({}, { app: { template: 'app', parameters: { Label: secret, Key: { env: 'KEY', secret: true } } } }),
        'templates/app.json': labelled({
          Parameters: {
            Label: { Type: 'String', NoEcho: true, Default: `${secret}-default` },
            Key: { Type: 'String' },
          },
        }),
      })
      await project.ok('deploy --dry-run --out plan.json', { env: { KEY: `${secret}-key` } })
      return project.read('plan.json')
    }
    const first = await fileWith('made-up-one')
    expect(first).toBe(await fileWith('made-up-two'))
    expect(JSON.parse(first).stacks[0].changes).toHaveLength(1)
  })
})

describe('the plan for a pull request', () => {
  it('has the summary, then the losses, then the folded details', async () => {
    const { stdout } = await (await deployed()).write(NEW_VPC).ok('deploy --dry-run --format markdown')
    expect(stdout).toMatch(
      /^### Plan: 4 of 4 stacks will change\n\n\| Stack [\s\S]*DATA LOSS[\s\S]*`db\/Database`[\s\S]*<details><summary><code>network/,
    )
  })

  it('is cut between rows, with every block closed, and keeps text as text', async () => {
    const Resources = Object.fromEntries(
      Array.from({ length: 300 }, (_, index) => [
        `T${index}`,
        topic({ DisplayName: `</details>\`\`\` @team ${'x'.repeat(80)}` }),
      ]),
    )
    const { stacks } = (
      await inSandbox({ ...settings({}, { app: { template: 'app' } }), 'templates/app.json': { Resources } }).ok(
        'deploy --dry-run --json',
      )
    ).json
    const markdown = projectMarkdown({
      stacks: Array.from({ length: 600 }, (_, index) => ({ ...stacks[0], name: `app${index}` })),
    })
    const count = (pattern: RegExp) => markdown.match(pattern)?.length
    expect([markdown.length < 65_000, count(/^<details>/gm), count(/^````text$/gm), count(/^````$/gm)]).toEqual([
      true,
      ...Array(3).fill(count(/^<\/details>$/gm)),
    ])
    expect(markdown).toMatch(/Cut to fit a comment.*$/)
  })

  it('goes to the job summary under GitHub Actions, with an annotation for each loss', async () => {
    const project = (await deployed()).write(NEW_VPC)
    const { stderr } = await project.ok('deploy --dry-run', {
      env: { GITHUB_ACTIONS: 'true', GITHUB_STEP_SUMMARY: project.path('summary.md') },
    })
    expect(stderr).toContain('\n::warning title=Data loss::db/Database (AWS::RDS::DBCluster) will be replaced.')
    expect(project.read('summary.md')).toContain('### Plan: 4 of 4')
  })
})
