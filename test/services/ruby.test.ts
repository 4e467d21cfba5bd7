import { spawnSync } from 'node:child_process'
import { describe, expect, test } from 'vitest'
import { type Files, Project } from '../support/project.ts'
import { onTerminal } from '../support/pty.ts'
import { templateWith } from '../support/templates.ts'

const succeeds = (command: string, ...args: string[]) => spawnSync(command, args).status === 0
const hasGem = succeeds('ruby', '-e', "require 'sparkle_formation'")

const template = (name: string, body: string, options = '') => ({
  [`sparkleformation/${name}.rb`]: `SparkleFormation.new(:${name}${options && `, ${options}`}) do\n${body}\nend\n`,
})
const TOPIC = 'dynamic!(:sns_topic, :main)'
const APP = template('app', TOPIC)
const printed = async (files: Files, flags = '') => (await new Project(files).ok(`print --file app ${flags}`)).json

describe('Ruby without the gem', () => {
  test('the error says what to install', async () => {
    const run = await new Project(APP, { RUBYLIB: '', RUBYOPT: '--disable-gems' }).run('print --file app')
    expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining('Run: gem install sparkle_formation') })
  })

  test.skipIf(!succeeds('bundle', '--version')).each([
    ['', "Add gem 'sparkle_formation' to"],
    ["gem 'sparkle_formation', '= 0.0.0'", 'Run bundle install.'],
  ])('with the Gemfile %j, Bundler runs', async (Gemfile, fix) => {
    const run = await new Project({ ...APP, Gemfile }, { RUBYLIB: '' }).run('print --file app')
    expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining(fix) })
  })
})

describe.skipIf(!hasGem)('the sparkle_formation gem (skipped where Ruby cannot require it)', () => {
  const NODES = template(
    'nodes',
    'state!(:count).times { |index| dynamic!(:sns_topic, "node#{index}") }',
    'compile_time_parameters: { count: { type: :number, default: 1, max_value: 5 } }',
  )
  const idsOf = ({ Resources }: { Resources: object }) => Object.keys(Resources)

  test('components, dynamics, registries, inheritance and plain Ruby work', async () => {
    const files = {
      'sparkleformation/components/base.rb': "SparkleFormation.component(:base) { description 'café' }",
      'sparkleformation/registry/delay.rb': 'SfnRegistry.register(:delay) { 7 }',
      'sparkleformation/dynamics/jobs.rb':
        'SparkleFormation.dynamic(:jobs) { |name| dynamic!(:sqs_queue, name).properties.delay_seconds registry!(:delay) }',
      'sparkleformation/parent.rb': `SparkleFormation.new(:parent).load(:base).overrides { ${TOPIC} }`,
      'sparkleformation/parent.json': templateWith(),
      'sparkleformation/app.rb': `::Kernel.puts 'noise'\nSparkleFormation.new(:app, inherit: :parent) do
        ::File.read('names.txt').split.each { |name| dynamic!(:jobs, name) }\nend`,
      'names.txt': 'mail',
    }
    const run = await new Project(files, { LANG: 'C', LC_ALL: 'C' }).ok('print --file app')
    expect(run.stderr).toContain('noise')
    expect(run.json).toEqual({
      Description: 'café',
      Resources: {
        MainSnsTopic: { Type: 'AWS::SNS::Topic' },
        MailSqsQueue: { Type: 'AWS::SQS::Queue', Properties: { DelaySeconds: 7 } },
      },
    })
  })

  test('a pack is a gem or a folder, and its templates can be named', async () => {
    const project = new Project({
      '.sfn': "Configuration.new { sparkle_pack ['acme-pack', './local'] }",
      'gem/acme-pack.rb': 'SparkleFormation::SparklePack.register!',
      'gem/sparkleformation/dynamics/alarm.rb':
        'SparkleFormation.dynamic(:alarm) { |name| dynamic!(:sns_topic, name) }',
      'gem/sparkleformation/packed.rb': 'SparkleFormation.new(:packed) { dynamic!(:alarm, :packed) }',
      'local/registry/who.rb': "SfnRegistry.register(:who) { 'ops' }",
      ...template('app', 'dynamic!(:alarm, registry!(:who)); nest!(:packed)'),
    })
    project.env.RUBYLIB = [project.path('gem'), process.env.RUBYLIB].filter(Boolean).join(':')
    expect(idsOf((await project.ok('print --file app')).json)).toEqual(['OpsSnsTopic', 'Packed'])
    expect(idsOf((await project.ok('print --file packed')).json)).toEqual(['PackedSnsTopic'])
  })

  test('compile parameters come from the parent, flags and the deployed stack', async () => {
    const project = new Project({
      ...NODES,
      ...template('app', 'nest!(:nodes, :a, parameters: { count: 2 }); nest!(:nodes, :b)'),
    })
    const counts = async (flags: string) =>
      Object.values((await project.ok(`print --file app ${flags}`)).json.Resources).map(
        ({ Properties }) => idsOf(Properties.Stack).length,
      )
    expect(await counts('')).toEqual([2, 1])
    expect(await counts('--compile-parameters NodesA__count=4')).toEqual([4, 1])
    await project.ok('create app --file app --compile-parameters NodesB__count=3')
    expect((await project.ok('diff app --file app')).output).not.toContain('Node2')
    for (const [value, message] of [
      ['count=6', 'breaks its max_value, 5'],
      ['count=many', 'must be a number'],
      ['cuont=1', 'Did you mean count?'],
    ]) {
      const run = await project.run(`print --file nodes --compile-parameters ${value}`)
      expect(run).toMatchObject({ code: 2, stderr: expect.stringContaining(message) })
    }
  })

  test('on a terminal, Ruby waits while a compile parameter is asked for', async () => {
    const project = new Project(NODES)
    const terminal = onTerminal(project, 'create app --file nodes')
    await terminal.answer('count (compile parameter)', '3')
    expect(await terminal.exited).toBe(0)
    expect(terminal.text()).toContain('Node2SnsTopic')
  })

  test('a complex value passes from parent to child inside Ruby', async () => {
    const child = template(
      'child',
      `description state!(:plan)[:name]; ${TOPIC}`,
      'compile_time_parameters: { plan: { type: :complex } }',
    )
    const { Resources } = await printed({
      ...child,
      ...template('app', "nest!(:child, parameters: { plan: { name: 'gold' } })"),
    })
    expect(Resources.Child.Properties.Stack.Description).toBe('gold')
  })

  test("nested templates get earlier outputs and their parent's parameters, at any depth", async () => {
    const project = new Project({
      ...template('source', `${TOPIC}; outputs.colour.value 'red'`),
      ...template(
        'leaf',
        `${TOPIC}; parameters { colour.type 'String'; zones.type 'CommaDelimitedList'; own { type 'String'; stack_unique true } }
        outputs.seen.value join!(ref!(:colour), select!(1, ref!(:zones)), ref!(:own))`,
      ),
      ...template('middle', "parameters.zones.type 'CommaDelimitedList'; nest!(:leaf)"),
      ...template(
        'app',
        "parameters.zones { type 'CommaDelimitedList'; default 'a,b' }; nest!(:source); nest!(:middle)",
      ),
    })
    await project.ok('create app --file app --parameters Middle__LeafOwn=x')
    expect((await project.ok('describe app --json')).stdout).toContain('"Seen": "redbx"')
  })

  test('a TypeScript template nests and inherits from Ruby templates', async () => {
    const project = new Project({
      ...NODES,
      ...template('base', 'nest!(:nodes, :old)'),
      'sparkleformation/app.ts': `import { template } from 'sfn-ts'
        export default template('app', { inherit: 'base' }, (t) => { t.nest('nodes', { compileParameters: { count: 2 } }) })`,
    })
    const { Resources } = (await project.ok('print --file app')).json
    expect([Resources.NodesOld, Resources.Nodes].map(({ Properties }) => idsOf(Properties.Stack).length)).toEqual([
      1, 2,
    ])
  })

  test.each([
    [template('app', `${TOPIC}\ndynamic!(:nope, :a)`), /app\.rb:3: Failed to locate requested dynamic/],
    [template('app', 'description('), /app\.rb:\d+: syntax error/],
    [template('app', '::Kernel.exit 0'), /app\.rb:2: it called exit with 0/],
    [template('app', 'nest!(:app)'), /app\.rb:2: it nests stacks more than 32 deep/],
    [{ 'sparkleformation/app.rb': 'SIZE = 1' }, /app\.rb: it does not end with a template/],
  ])('a fault names its place: %#', async (files, message) => {
    const run = await new Project(files).run('print --file sparkleformation/app.rb')
    expect(run).toMatchObject({ code: 2, stderr: expect.stringMatching(message) })
  })

  test('a Ruby .sfn is run, and an unset variable is no setting', async () => {
    const project = new Project(
      {
        '.sfn': `Configuration.new do
          processing true
          nesting_bucket ENV['BUCKET']
          options { on_failure 'nothing'; tags { creator ENV['UNSET']; team :ops } }
          credentials { provider :aws; aws_region 'eu-west-1'; aws_profile_name ENV['UNSET']; azure_tenant_id ENV['UNSET'] }
          callbacks { require ['sfn-parameters']; default ['parameters_stacks'] }
        end`,
        'cloudformation/app.rb': `SparkleFormation.new(:app) { ${TOPIC} }`,
      },
      { BUCKET: 'acme' },
    )
    const run = await project.ok('conf --json')
    expect(run.stdout).toMatch(/"nestingBucket": "acme"/)
    expect(run.stderr).toContain('parameters for parameters_stacks')
    await project.ok('create app --file app')
    expect((await project.ok('describe app --json')).json.tags).toEqual({ team: 'ops' })
  })

  test.each(["aws_secret_access_key 'hunter2hunter2' )", "aws_secret_access_key 'hunter2hunter2'.nope"])(
    'a fault in a Ruby .sfn does not quote its line: %s',
    async (line) => {
      const run = await new Project({ '.sfn': `Configuration.new do\n  ${line}\nend` }).run('list')
      expect(run).toMatchObject({ code: 2, stderr: expect.stringMatching(/\.sfn:2: /) })
      expect(run.output).not.toContain('hunter2')
    },
  )
})
