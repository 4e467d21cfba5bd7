import { execFileSync } from 'node:child_process'
import { describe, expect, it } from 'vitest'
import { Project } from '../support/project.ts'
import { echoing, templateWith, withOutputs } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'

const files = (environment: object, settings: object = {}) => ({
  'a.json': templateWith(),
  '.sfn.json': { stacks: { app: { template: 'a.json' } }, ...settings },
  'environments/prod.json': environment,
})
const regionOf = async (project: Project, line: string) =>
  (await project.ok(`describe ${line} --json`)).json.id.split(':')[3]

describe("a key of an environment's file that names a setting", () => {
  it('overlays the setting, and stays a value', async () => {
    const project = new Project(
      files(
        { credentials: { region: 'eu-west-1' }, options: { terminationProtection: true, tags: { env: 'prod' } } },
        { options: { tags: { team: 'shop', env: 'any' } } },
      ),
    )
    await project.ok('deploy --env prod')
    const { json } = await project.ok('inspect app --env prod --json')
    expect([json.id.split(':')[3], json.tags, json.terminationProtection]).toEqual([
      'eu-west-1',
      { team: 'shop', env: 'prod' },
      true,
    ])
    expect((await project.ok('conf --env prod --json')).json.environment.values.options.tags).toEqual({ env: 'prod' })
  })

  it("never mixes the settings' keys with the environment's profile", async () => {
    const project = new Project(
      files(
        { credentials: { profile: 'prod' } },
        { credentials: { accessKeyId: 'a', secretAccessKey: 'b', region: 'eu-west-1' } },
      ),
    )
    expect((await project.ok('conf --env prod --json')).json.credentials).toEqual({
      profile: 'prod',
      region: 'eu-west-1',
    })
  })

  it('is only a value, with a warning, when it is not valid for the setting', async () => {
    const { json, stderr } = await new Project(files({ poll: 'often', project: 'other' }, { project: 'shop' })).ok(
      'conf --env prod --json',
    )
    expect([json.poll, json.project, json.environment.values.poll]).toEqual([undefined, 'shop', 'often'])
    expect(stderr.match(/prod\.json:\d+:\d+: poll: .*\nSo poll is only a value/g)).toHaveLength(1)
    expect(stderr).toContain('project is only a value here')
  })

  it.each([
    [
      { region: 'eu-west-1' },
      /region: eu-west-1 .* works with the region us-east-1.*credentials: \{ region: eu-west-1 \}/,
    ],
    [{ profile: 'prod' }, /credentials: \{ profile: prod \}/],
    [{ region: 'us-east-1' }, /^(?![\s\S]*Warning)/],
  ])('%j stays a value, with a warning if the target is another', async (environment, expected) => {
    expect((await new Project(files(environment)).ok('list --env prod')).stderr).toMatch(expected)
  })
})

describe('a stack that exists only where an ignored setting used to leave it', () => {
  it.each(['deploy', 'deploy --dry-run', 'create app', 'update app', 'destroy --all'])(
    'stops %s, which names both places',
    async (line) => {
      const project = new Project(files({}))
      await project.ok('deploy --env prod')
      const run = await project.write(files({ credentials: { region: 'eu-west-1' } })).run(`${line} --env prod --yes`)
      expect([run.code, run.stderr]).toEqual([
        2,
        expect.stringMatching(/exists in us-east-1 .* now puts it in eu-west-1/),
      ])
    },
  )

  it("is no obstacle when its tags say that it is another environment's", async () => {
    const project = new Project(files({ credentials: { region: 'eu-west-1' } }, { project: 'shop' }))
    await project.ok('deploy')
    await project.ok('deploy --env prod')
    expect(await regionOf(project, 'app --env prod')).toBe('eu-west-1')
  })
})

describe('a region of its own', () => {
  const locations = { production: { accessKeyId: 'PROD', secretAccessKey: 'dummy' }, virginia: { region: 'us-east-2' } }

  it.each([[{ region: 'us-east-2' }], [{ location: 'virginia' }]])(
    "keeps a stack with %j in the environment's account",
    async (place) => {
      const stacks = { app: { template: 'a.json', ...place } }
      const { aws, project } = await onTheWire(files({ location: 'production' }, { locations, stacks }))
      await project.ok('deploy --env prod')
      await project.ok('update app --env prod --tags a=b --no-plan')
      const writes = aws.calls.filter(({ action }) => /^(?:Create|Update)Stack$/.test(action))
      expect(writes.map(({ accessKeyId, region }) => `${accessKeyId} ${region}`)).toEqual([
        'PROD us-east-2',
        'PROD us-east-2',
      ])
    },
  )

  it('is followed by links and by --location, and refuses another --region', async () => {
    const project = new Project({
      'cert.json': withOutputs({ Arn: 'arn:cert' }),
      'app.json': echoing({ Arn: {} }),
      '.sfn.json': {
        locations: { west: { region: 'us-west-2' } },
        stacks: {
          cert: { template: 'cert.json', region: 'eu-north-1' },
          app: { template: 'app.json', applyStacks: ['cert'] },
        },
      },
    })
    await project.ok('deploy --location west')
    expect([await regionOf(project, 'cert'), await regionOf(project, 'app --location west')]).toEqual([
      'eu-north-1',
      'us-west-2',
    ])
    expect((await project.run('deploy --region us-west-2 --json')).json.error.code).toBe('FLAG_OVERRULED')
  })
})

it("lays an environment's parameter file over the general one", async () => {
  const project = new Project({
    'a.json': echoing({ Size: {}, Team: {} }),
    '.sfn.json': { callbacks: { default: ['parameters'] } },
    'environments/prod.json': { stackNamePrefix: 'prod-' },
    'stacks/app.json': { template: 'a.json', parameters: { Size: 's', Team: 'shop' } },
    'stacks/prod/app.json': { parameters: { size: 'xl' } },
  })
  await project.ok('deploy --env prod')
  await project.ok('deploy')
  expect((await project.ok('outputs app --env prod --json')).json).toEqual({ SizeOut: 'xl', TeamOut: 'shop' })
  expect((await project.ok('outputs app --json')).json.SizeOut).toBe('s')
  expect((await project.ok('parameters show app --env prod --json')).json).toEqual({ parameters: { size: 'xl' } })
})

it('prints outputs that stay text in a shell', async () => {
  const value = `it's $(echo run) \`echo run\` "so"\nnext \\`
  const project = new Project({ 'a.json': withOutputs({ Text: value, '1st': 'x' }) })
  await project.ok('create app -f a.json')
  const { stdout } = await project.ok('outputs app --format env')
  expect(execFileSync('sh', ['-c', `${stdout}printf '%s|%s' "$Text" "$_1st"`], { encoding: 'utf8' })).toBe(`${value}|x`)
  expect((await project.ok('outputs app --format json')).json).toEqual({ Text: value, '1st': 'x' })
})

it('checks every stack for drift, and reports one that is missing', async () => {
  const project = new Project(files({}, { stacks: { app: { template: 'a.json' }, later: { template: 'a.json' } } }))
  await project.ok('deploy app')
  const { code, json } = await project.run('drift --all --exit-code --json')
  expect([code, json.stacks.map(({ name, failures }) => [name, failures.length])]).toEqual([
    1,
    [
      ['app', 0],
      ['later', 1],
    ],
  ])
  expect((await project.run('drift')).code).toBe(2)
})

it('deploys the project that init writes', async () => {
  const project = new Project()
  await project.ok('init')
  await project.ok('deploy')
  expect((await project.ok('describe app --json')).json.tags).toEqual({
    'sfn:project': expect.stringMatching(/^project-\w{4}$/),
    'sfn:environment': '_none',
  })
  await project.ok('status --exit-code')
})
