import { readFileSync } from 'node:fs'
import { globSync } from 'tinyglobby'
import { expect, test } from 'vitest'
import { BUNDLED_PLUGINS, COMMANDS } from '../../src/generated/manifest.ts'
import { refusal } from '../support/aws-server.ts'
import { nested, topic } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'

/** Each secret holds the marker, which no quoting or escaping changes. */
const MARKER = /planted|cGxhbnRlZ|\b731942\b/
const PASSWORD = `planted"pass'<&>|word`
const SECRETS = { password: PASSWORD, resolved: 'planted-token\nplanted-second-line', code: '731942' }
const SESSION = {
  AccessKeyId: 'SESSION',
  SecretAccessKey: 'planted-secret-access-key',
  SessionToken: 'planted-session-token',
}

const GIVEN = `-m Password=${PASSWORD}# -m Token=planted-by-flag`
const NEW = '-f next.json'

const TARGETS = '--accounts 111111111111 --regions us-east-1'

/**
 * What each command is tried with, beside a stack named `app`. `#` differs between the run as text and the run as JSON.
 * A line that is meant to fail starts with its exit code.
 */
const ROWS: Record<string, string[]> = {
  adopt: [`create other# -f app.json ${GIVEN}`, 'adopt other#'],
  autocomplete: ['autocomplete bash'],
  bootstrap: ['bootstrap --yes'],
  build: ['build --no-lint'],
  conf: ['conf'],
  create: [`create new# -f app.json ${GIVEN}`, `create new -f app.json ${GIVEN} --print-only`, '1 create failing#'],
  deploy: [
    'deploy failing# --dry-run',
    'deploy app failing# --plan-only --out plan#.json',
    '1 deploy --from-plan plan#.json',
    '1 deploy failing# --yes',
  ],
  describe: ['describe app'],
  destroy: [`create new# -f app.json ${GIVEN}`, 'destroy new# --yes'],
  diff: [`diff app ${NEW} ${GIVEN}`, `diff app ${NEW} --raw-diff`],
  drift: ['drift app', 'drift --all'],
  events: ['events app'],
  graph: ['graph -f app.json --write-to-file graph.svg', 'graph --stacks'],
  'guard:rulegen': ['guard rulegen -t app.json'],
  'guard:test': ['1 guard test -r name.rules -t tests.json'],
  'guard:validate': ['1 guard validate -r name.rules -d app.json'],
  init: ['init starter'],
  inspect: ['inspect app'],
  lint: [`lint ${NEW} ${GIVEN} -z custom.txt --fail-on never`],
  list: ['list'],
  outputs: ['outputs app'],
  package: ['package -f app.json --output-directory packaged'],
  plan: [`plan app ${NEW} ${GIVEN} --plan-only --plan-name p#`, `plan app ${NEW} ${GIVEN} --format markdown`],
  plugins: ['plugins'],
  'plugins:install': ['2 plugins install ./absent.tgz'],
  'plugins:link': ['2 plugins link ./absent'],
  'plugins:list': ['plugins list'],
  'plugins:uninstall': ['2 plugins uninstall absent'],
  print: ['print -f app.json'],
  realize: [`plan app ${NEW} ${GIVEN} --plan-only --plan-name p#`, 'realize app --plan-name p# --yes'],
  recover: ['recover app --yes'],
  'stack-set:deploy': [`1 stack-set deploy audit -f app.json ${GIVEN} ${TARGETS} --yes`],
  'stack-set:describe': ['stack-set describe audit'],
  'stack-set:destroy': ['stack-set destroy audit --yes'],
  status: ['status app'],
  trace: ['trace -f written.ts'],
  update: [`update app ${NEW} ${GIVEN} --yes`, `update app -f app.json ${GIVEN} --yes --no-plan`],
  validate: ['validate -f app.json'],
  parameters: ['parameters'],
  'parameters create': ['parameters create new#'],
  'parameters edit': ['parameters create new#', 'parameters edit new#'],
  'parameters lock': ['parameters lock plain'],
  // Showing a file's own secrets is the job of this one, but it must not show the key.
  'parameters show': ['parameters show plain'],
  'parameters unlock': ['parameters lock plain', 'parameters unlock plain'],
  serverspec: ['2 serverspec app -f app.json'],
}

const Parameters = { Password: { Type: 'String', NoEcho: true }, Token: { Type: 'String', NoEcho: true } }
const app = (release: string, more = {}) => ({
  Parameters,
  Resources: {
    Topic: topic({ DisplayName: { 'Fn::Sub': `${release} \${Password}` }, KmsMasterKeyId: { Ref: 'Token' } }),
    Child: nested('child.json', { Inner: { Ref: 'Password' } }),
    ...more,
  },
})
const stack = (template: string) => ({
  template,
  parameters: { Password: PASSWORD, Token: { env: 'TOKEN', secret: true } },
})

const FILES = {
  '.sfn.json': {
    callbacks: { default: ['assume-role', 'mfa', 'parameters', 'serverspec'] },
    credentials: { roleArn: 'arn:aws:iam::123456789012:role/deploy', mfaSerial: 'arn:aws:iam::123456789012:mfa/phone' },
    nestingBucket: 'templates',
    stacks: { app: stack('app.json'), failing0: stack('failing.json'), failing1: stack('failing.json') },
  },
  'stacks/plain.json': { template: 'app.json' },
  'app.json': app('one'),
  'next.json': app('two'),
  'failing.json': app('one', { Doomed: topic() }),
  // The linter would quote a value that DelaySeconds cannot take.
  'child.json': {
    Parameters: { Inner: { Type: 'String', NoEcho: true } },
    Resources: { Queue: { Type: 'AWS::SQS::Queue', Properties: { DelaySeconds: { Ref: 'Inner' } } } },
  },
  'written.ts':
    "import { template } from 'sfn-ts'\nexport default template('written', (t) => void t.resource('a', 'AWS::SNS::Topic'))",
  'custom.txt': 'AWS::SQS::Queue DelaySeconds == 1',
  'name.rules': 'AWS::SNS::Topic DisplayName == x',
  'tests.json': [{ name: 'one', input: app('one'), expectations: { rules: { 'line-1': 'PASS' } } }],
}

const ENV = { TOKEN: SECRETS.resolved, SFN_MFA_CODE: SECRETS.code, SFN_PARAMETERS_KEY: 'planted-key', VISUAL: 'true' }

/** A service that quotes the request when it refuses `refused`. */
async function planted(refused: string) {
  const { aws, project } = await onTheWire(FILES)
  Object.assign(project.env, ENV)
  const Credentials = { ...SESSION, Expiration: new Date(Date.now() + 3_600_000) }
  const StackSet = {
    StackSetName: 'audit',
    TemplateBody: JSON.stringify(app('two')),
    Parameters: [{ ParameterKey: 'Password', ParameterValue: '****' }],
  }
  aws.on(refused, ({ service, input }) =>
    refusal('ValidationError', JSON.stringify([input, service !== 'STS' && SESSION])),
  )
  aws.on('AssumeRole', () => ({ Credentials })).on('GetSessionToken', () => ({ Credentials }))
  aws
    .on('DescribeStackSet', () => ({ StackSet }))
    .on('ListStackInstances', () => ({}))
    .on('DeleteStackSet', () => ({}))
  aws.settings.fail = { Doomed: `The value ${PASSWORD} is invalid, and so is ${SECRETS.resolved}` }
  return { aws, project }
}

test('every command has a row', async () => {
  const plugins = await Promise.all(Object.values(BUNDLED_PLUGINS).map((load) => load()))
  const definitions = plugins.map(({ default: plugin }) => (typeof plugin === 'function' ? plugin() : plugin))
  const added = (await Promise.all(definitions)).flatMap(({ commands = {} }) => Object.keys(commands))
  expect(Object.keys(ROWS).sort()).toEqual([...Object.keys(COMMANDS), ...added].sort())
})

test.each(Object.entries(ROWS))('%s shows, stores and uploads no secret', async (_, lines) => {
  const { aws, project } = await planted('UpdateStackSet')
  await project.ok('create app')
  for (const [index, mode] of ['--debug', '--debug --json'].entries()) {
    for (const written of lines) {
      const [, code = '0', line = ''] = /^(\d )?(.*)$/.exec(written.replaceAll('#', `${index}`)) ?? []
      const run = await project.run(`${line} ${mode}`)
      expect(run.code, run.output).toBe(Number(code))
      expect(run.output).not.toMatch(MARKER)
    }
  }
  // The settings and the cache of sessions are where the secrets belong.
  const stored = globSync('**', { cwd: project.home, dot: true, absolute: true }).filter(
    (file) => !/\.sfn\.json$|\.sfn-aws$|snapshots/.test(file),
  )
  expect(stored.filter((file) => MARKER.test(readFileSync(file, 'latin1')))).toEqual([])
  const sent = aws.calls.map(({ input }) => [input.Body, input.TemplateBody, input.Description])
  expect(sent.join()).not.toMatch(MARKER)
})

test.each(['GetSessionToken', 'CreateStack'])(
  'a refusal of %s that quotes the request shows no secret',
  async (action) => {
    const { project } = await planted(action)
    const run = await project.run('create app --debug --json')
    expect(run.json.error.message).toContain('****')
    expect(run.output).not.toMatch(MARKER)
  },
)

test.each(['*planted', '!planted', '|planted', '"a" planted', '@planted', '"\\planted"'])(
  'a syntax error does not quote the unquoted password %s',
  async (password) => {
    const { project } = await onTheWire({
      '.sfn.yaml': `stacks:\n  app:\n    parameters:\n      Password: ${password}\n`,
    })
    const run = await project.run('list --debug')
    expect(run.stderr).toContain('.sfn.yaml:4:')
    expect(run.output).not.toMatch(MARKER)
  },
)
