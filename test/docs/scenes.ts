import { execFileSync } from 'node:child_process'
import { cpSync, rmSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFinished } from 'vitest'
import { AwsServer } from '../support/aws-server.ts'
import { type Files, type Project, ROOT } from '../support/project.ts'
import { echoing, templateWith, topic, withOutputs } from '../support/templates.ts'
import { app, MISNAMED_BUCKET, network, servedShop, shop, table, UNTRANSLATABLE } from './stacks.ts'

type Step = (project: Project) => unknown

/** What a page takes for granted. The keys of its tables are the beginnings of commands or blocks. */
export interface Scene {
  readonly files?: Files
  readonly start?: Step
  readonly before?: Record<string, Step>
  /** Where it is not 0. */
  readonly exits?: Record<string, number>
  /** With the reason. */
  readonly notRun?: Record<string, string>
  /** Puts the page's files to use, and checks what the page says of them. */
  readonly end?: Step
}

/** Runs commands and writes files, in turn. */
const steps =
  (...all: (string | Files)[]): Step =>
  async (project) => {
    for (const step of all) await (typeof step === 'string' ? project.ok(step) : project.write(step))
  }

const copy = (example: string, to: string) => cpSync(join(ROOT, 'examples', example), to, { recursive: true })
const printed = async (project: Project, flags: string) => (await project.ok(`print --file ${flags}`)).json
const findings = async (project: Project, flags: string) =>
  (await project.run(`lint --json ${flags}`)).json.findings.map(({ ruleSet, rule }) => `${ruleSet}/${rule}`)

const INSTALLS = 'test/services/install.test.ts installs the tarball.'
const NEEDS_HEAT = 'It needs Heat: see test/plugins/heat.'
const NEEDS_RUBY = 'It needs Ruby and the gem: see test/services/ruby.test.ts.'
const NAMED = { '.sfn.json': { stacks: { app: { template: 'app' }, network: { template: 'network' } } } }
const TEMPLATES = { 'templates/app.json': app, 'templates/network.json': network }
const CREATE_APP = 'create app --file app'
const USER = { Resources: { Me: { Type: 'AWS::IAM::User', Properties: { UserName: 'root' } } } }

/** Leaves the stack in DELETE_FAILED or UPDATE_ROLLBACK_FAILED. */
const stuck =
  (line: string, sandbox: object): Step =>
  async (project) => {
    await project.write({ '.sfn.json': { sandbox } }).run(`${line} --yes`)
    rmSync(project.path('.sfn.json'))
  }
const billedAs = (BillingMode: string) => ({ 'templates/data.json': table({ TableName: 'orders', BillingMode }) })
const failedRollback = stuck('update app --file app', {
  fail: { Table: 'Limit exceeded' },
  failRollback: { Table: 'Table not found' },
})

async function drifted(project: Project) {
  const aws = await AwsServer.start()
  onTestFinished(() => aws.stop())
  Object.assign(project.env, aws.env)
  await steps(
    shop('orders', { Topic: topic(), Seed: { Type: 'Custom::Seed' } }),
    `${CREATE_APP} --nesting-bucket b`,
  )(project)
  const PropertyDifferences = [
    { PropertyPath: '/BillingMode', ExpectedValue: 'PAY_PER_REQUEST', ActualValue: 'PROVISIONED' },
  ]
  aws.on('DescribeStackResourceDrifts', ({ input }) => ({
    StackResourceDrifts: input.StackName.includes('app-Data')
      ? [{ LogicalResourceId: 'Table', StackResourceDriftStatus: 'MODIFIED', PropertyDifferences }]
      : [{ LogicalResourceId: 'Topic', StackResourceDriftStatus: 'IN_SYNC' }],
  }))
}

export const SCENES: Record<string, Scene> = {
  'README.md': { notRun: { 'npm pack': INSTALLS } },
  'examples/lint/README.md': { exits: { 'sfn lint bad': 1, 'sfn create': 1 } },
  'examples/plugin-package/README.md': { notRun: { 'npm ': 'test/testing.test.ts runs its tests.' } },
  'examples/providers/README.md': {
    // A terminal asks for these.
    before: {
      'sfn create web --file aws': steps({
        '.sfn.ts':
          "export default { stacks: { web: { parameters: { SparkleImageId: 'ami-1', SparkleSshKeyName: 'ops' } } } }",
      }),
    },
    notRun: { 'sfn create web --file heat': NEEDS_HEAT },
  },
  'docs/api.md': { notRun: { 'import { openProject': 'test/api/open-project.test.ts runs these calls.' } },
  'docs/architecture.md': { notRun: { 'resolve →': 'It is a diagram.' } },
  'docs/blocks.md': {
    async end(project) {
      const { AWSTemplateFormatVersion, Resources } = await printed(project, 'audited-service')
      expect([AWSTemplateFormatVersion, Resources]).toMatchObject([
        '2010-09-09',
        {
          AccessLogsLogGroup: { DeletionPolicy: 'Retain', Properties: { RetentionInDays: 14 } },
          AuditLogsLogGroup: { Properties: { RetentionInDays: 365 } },
          AlertsSnsTopic: {},
        },
      ])
    },
  },
  'docs/ci.md': { files: { ...TEMPLATES, ...NAMED, 'environments/prod.json': {} } },
  'docs/configuration.md': {
    files: { 'callbacks/audit.ts': "export default { name: 'audit' }" },
    notRun: { export: 'It sets a variable of the shell.' },
  },
  'docs/deploy.md': {
    files: {
      ...TEMPLATES,
      'templates/database.json': templateWith(),
      'templates/cdn.json': templateWith(),
      'environments/prod.json': { stackNamePrefix: 'prod-' },
    },
  },
  'docs/diff-and-drift.md': {
    start: steps(
      servedShop('orders', '10.0.0.0/8'),
      `${CREATE_APP} --capabilities CAPABILITY_IAM`,
      servedShop('purchases', '0.0.0.0/0'),
    ),
    before: { 'sfn drift': drifted },
  },
  'docs/environments.md': {
    files: { '.sfn.json': { locations: { europe: { region: 'eu-west-1' } } } },
    async end(project) {
      const cidrOf = async (name: string) => JSON.stringify(await printed(project, `${name} --env prod`))
      for (const name of ['vpc', 'network']) expect(await cidrOf(name)).toContain('10.20.0.0/16')
    },
  },
  'docs/getting-started.md': { notRun: { 'npm ': INSTALLS } },
  'docs/graph.md': { files: shop('orders') },
  'docs/guard.md': {
    files: {
      'item.json': { id: 'vol-1', type: 'AWS::EC2::Volume', configuration: { encrypted: false } },
      'rules/volumes.guard': 'rule encrypted { configuration.encrypted == true << Encrypt every volume >> }',
      'rules/buckets.guard': "rule versioned when type == 'AWS::S3::Bucket' { configuration.versioned == true }",
      'volume.json': { Resources: { Disk: { Type: 'AWS::EC2::Volume', Properties: { Size: 64, VolumeType: 'gp2' } } } },
    },
    exits: { 'sfn guard validate': 1 },
    async end(project) {
      copy('lint/rules/storage.guard', project.path('storage.guard'))
      await project.ok('guard test -r storage.guard -t storage_tests.yaml')
      const { json } = await project.run('guard validate -r rules/volumes.ruleset -d volume.json --json')
      expect(json.results.map(({ status }) => status)).toEqual(['PASS', 'FAIL', 'SKIP', 'SKIP'])
    },
  },
  'docs/inspect.md': {
    start: steps(TEMPLATES, CREATE_APP),
    notRun: { 'sfn inspect app --nodes --load': 'It needs EC2 and load balancers: see test/services/plans.test.ts.' },
  },
  'docs/limits.md': { notRun: { 'FUZZ=': 'It is a longer run of test/hardening.' } },
  'docs/lint-rules.md': {
    files: {
      'user.json': {
        Resources: {
          ...USER.Resources,
          Big: { Type: 'AWS::EC2::Instance', Properties: { InstanceType: 'p3.2xlarge' } },
        },
      },
    },
    async end(project) {
      const flags = 'user.json --lint-directory rules -z custom-rules.txt --local-rule-sets-only'
      expect((await findings(project, flags)).sort()).toEqual(['custom-rules/E9003', 'security/no-users'])
    },
  },
  'docs/lint-adoption.md': {
    files: { 'templates/disk.json': { Resources: { Files: { Type: 'AWS::EFS::FileSystem' } } } },
    async end(project) {
      expect((await project.ok('lint')).stdout).toContain('No findings in 1 template (2 in the baseline)')
    },
  },
  'docs/lint.md': {
    files: {
      'templates/app.json': app,
      'legacy/old/queue.yaml': templateWith(),
      'custom-rules.txt': 'AWS::SNS::Topic DisplayName != x',
      'rules/security.ts':
        "export default { name: 'security', rules: { named: { failMessage: 'Name it', definitions: [{ query: 'Description', check: Boolean }] } } }",
    },
    before: { 'sfn lint uploads': steps({ 'templates/uploads.yaml': MISNAMED_BUCKET }) },
    exits: { 'sfn lint uploads': 1 },
    async end(project) {
      const Properties = { ImageId: 'ami-12345678', InstanceType: 't3.large' }
      project.write({ 'big.json': { Resources: { Web: { Type: 'AWS::EC2::Instance', Properties } } } })
      expect(await findings(project, 'big.json --schema schemas')).toContain('aws/W3030')
      await project.ok('lint scratch')
    },
  },
  'docs/from-ruby.md': {
    notRun: { 'bundle install': NEEDS_RUBY, 'sfn diff': NEEDS_RUBY, 'sfn update': NEEDS_RUBY },
  },
  'docs/loaders.md': {
    notRun: { 'sfn create': 'It needs Python: see test/services/troposphere.test.ts.' },
    async end(project) {
      project.write({ '.sfn.yaml': 'callbacks: { require: ./topics.ts }', 'templates/news.topics': 'Daily Weekly' })
      expect(Object.keys((await printed(project, 'news')).Resources)).toEqual(['Daily', 'Weekly'])
    },
  },
  'docs/nesting.md': { start: steps('init') },
  'docs/parameters.md': {
    files: { 'prod.json': ['Stage=prod'] },
    start: steps(TEMPLATES, 'create network --file network'),
  },
  'docs/safety.md': {
    start: steps(shop('orders'), { 'environments/prod.json': {} }, CREATE_APP),
    exits: { 'sfn destroy': 2 },
  },
  'docs/plans.md': {
    start: steps(NAMED, shop('orders'), CREATE_APP, shop('purchases')),
    before: { 'sfn plan': steps(shop('purchases', { Topic: topic() })) },
  },
  'docs/plugins/azure.md': {
    notRun: {
      'npm install': 'They are development dependencies here.',
      'sfn create': 'It needs Azure: see test/plugins/azure.',
    },
    end: async (project) => expect((await printed(project, 'network')).resources).toHaveProperty('mainVirtualNetworks'),
  },
  'docs/plugins/heat.md': {
    files: { 'templates/boot.sh': 'true' },
    end: async (project) => expect((await printed(project, 'web')).resources).toHaveProperty('main_neutron_net'),
  },
  'docs/plugins/lint-gate.md': {
    files: { 'user.json': USER, 'rules/security.ruleset': 'AWS::IAM::User UserName != root' },
    async end(project) {
      const create = 'create me --file user.json --capabilities CAPABILITY_NAMED_IAM --json'
      expect((await project.run(create)).json.error.code).toBe('LINT_FAILED')
      project.write({
        'own.json': { callbacks: { default: ['./callbacks/security.ts'] }, lint: { directories: ['rules'] } },
      })
      expect((await project.run(`${create} --config own.json`)).json.error.message).toContain('Ask the security team')
    },
  },
  'docs/plugins/parameters.md': {
    files: {
      ...TEMPLATES,
      'templates/computes.json': templateWith({
        Parameters: {
          SshKeyName: { Type: 'String' },
          EngineVersion: { Type: 'String' },
          DbPassword: { Type: 'String', NoEcho: true },
        },
      }),
    },
    async end(project) {
      await project.ok('create network --file network')
      expect((await project.ok('create app -m DbPassword=rehearsal --json')).json).toMatchObject({
        parameters: { SshKeyName: 'ops', EngineVersion: '5.10' },
        tags: { team: 'platform' },
      })
    },
  },
  'docs/plugins/serverspec.md': {
    before: {
      'sfn serverspec': (project) => {
        project.env.HOME = project.directory
        return steps({ '.ssh/ops': 'a key' }, 'create app --file computes')(project)
      },
    },
  },
  'docs/plugins/stack-policy.md': {
    end: async (project) =>
      expect((await project.ok('create db --file database')).stderr).toContain(
        'Deny Delete on Database, Deny Replace on Database',
      ),
  },
  'docs/providers.md': {
    notRun: { 'sfn create': NEEDS_HEAT },
    end: steps({ 'own.json': { callbacks: { require: ['./callbacks/nimbus.ts'] } } }, 'plugins --config own.json'),
  },
  'docs/adopt.md': {
    start: steps(
      { 'old/network.json': withOutputs({ VpcId: 'vpc-1' }), 'old/app.json': echoing({ VpcId: {} }) },
      'create network -f old/network.json',
      'create app -f old/app.json -m VpcId=vpc-1',
    ),
  },
  'docs/move.md': {
    start: steps(
      { 'old.json': { Resources: { Files: { Type: 'AWS::S3::Bucket' }, Alerts: topic() } } },
      'create app -f old.json',
    ),
  },
  'docs/recover.md': {
    start: steps(shop('orders', { Logs: topic(), Uploads: topic() }), CREATE_APP, billedAs('PROVISIONED')),
    before: {
      'sfn recover app --skip': failedRollback,
      'sfn recover app --retain': stuck('destroy app', { fail: { Logs: 'In use', Uploads: 'In use' } }),
      'sfn recover app': failedRollback,
    },
    async end(project) {
      await steps({ 'none.json': {} }, `${CREATE_APP} --config none.json`, billedAs('PAY_PER_REQUEST'))(project)
      const { json } = await project.run('update app --file app --yes --json')
      expect(json.status).toBe('UPDATE_ROLLBACK_FAILED')
    },
  },
  'docs/sandbox.md': { start: steps('init') },
  'docs/stack-sets.md': { files: { 'templates/audit.json': templateWith() } },
  'docs/stacks.md': {
    files: { 'app.yaml': app, ...shop('orders') },
    before: {
      'sfn create shop': steps({ '.sfn.json': { sandbox: { fail: { Table: 'Subscriber limit exceeded.' } } } }),
    },
    exits: { 'sfn create shop': 1 },
  },
  'docs/templates.md': {
    end: async (project) => expect((await project.ok('describe workers --json')).json.resources).toHaveLength(3),
  },
  'docs/testing-plugins.md': {
    files: { 'package.json': { type: 'module' }, 'index.js': "export default { name: 'audit', afterCreate() {} }" },
    end: ({ directory }) => execFileSync(process.execPath, ['test/audit.test.js'], { cwd: directory }),
  },
  'docs/translation.md': {
    files: { 'app.yaml': UNTRANSLATABLE },
    start: (project) => copy('infrastructure/templates', project.path('templates')),
    exits: { 'sfn print --file app.yaml': 2 },
    notRun: { 'sfn create': 'It needs Heat: see test/services/translate.test.ts.' },
  },
  'docs/writing-a-plugin.md': {
    files: { ...TEMPLATES, 'db.secret': 'from-a-file\n' },
    start(project) {
      copy('plugin-package', project.path('../sfn-plugin-notify'))
      execFileSync('npm', ['pack', '--silent', '../sfn-plugin-notify'], { cwd: project.directory })
    },
    before: { 'sfn destroy': steps(`${CREATE_APP} --tags env=production`) },
    exits: { 'sfn destroy': 1 },
    async end(project) {
      const callbacks = { default: ['freeze', 'output', 'file'].map((name) => `./callbacks/${name}.ts`) }
      const stacks = { app: { parameters: { KeyName: { file: 'db.secret' } } } }
      project.write({ 'own.json': { callbacks, stacks, plugins: { freeze: { days: [] } } } })
      expect((await project.ok('output get app -k Url --config own.json')).stdout).toBe('https://app.example\n')
      await project.ok('update app --yes --config own.json')
      expect((await project.ok('describe app --json')).json.parameters.KeyName).toBe('from-a-file')
    },
  },
}
