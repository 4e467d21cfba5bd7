import { describe, expect, it } from 'vitest'
import { refusal } from '../support/aws-server.ts'
import { Project } from '../support/project.ts'
import { echoing, nested, templateWith, topic, withOutputs } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'
import { chain, example, hooksIn, namesOf, network, resultsOf, SPY, STACKS } from './support.ts'

const DEPLOY = 'deploy --yes --json'
const all = (result: string) => ({ net: result, logs: result, db: result, web: result })
const writes = (actions: string[]) => actions.filter((action) => !/^(?:Describe|List|Get)/.test(action))
const one = (template: object, stack: object = {}, settings: object = {}) => ({
  '.sfn.json': { stacks: { app: { template: 'app', ...stack } }, ...settings },
  'templates/app.json': template,
})

describe('the example project', () => {
  it.each(['dev', 'prod'])('deploys to %s, changes nothing the second time, and is destroyed', async (env) => {
    const project = example()
    const results = async (line: string) => Object.values(resultsOf(await project.ok(`${line} --env ${env} --json -y`)))
    expect(await results('status')).toEqual(Array(5).fill('missing'))
    expect(await results('deploy')).toEqual(Array(5).fill('created'))
    expect(await results('deploy')).toEqual(Array(5).fill('unchanged'))
    expect(await results('status --exit-code')).toEqual(Array(5).fill('current'))
    expect(await results('destroy --all')).toEqual(Array(5).fill('deleted'))
    expect((await project.ok(`list --env ${env} --json`)).json).toEqual([])
  })
})

describe('deploy', () => {
  it('creates each stack after those that it needs, with their outputs', async () => {
    const project = new Project(chain())
    const run = await project.ok(DEPLOY)
    expect(namesOf(run)).toEqual(['net', 'logs', 'db', 'web'])
    expect((await project.ok('describe web --json')).json.parameters).toEqual({ Host: 'db.internal' })
  })

  it('only reads when nothing has changed', async () => {
    const { aws, project } = await onTheWire(chain())
    await project.ok(DEPLOY)
    aws.calls.length = 0
    expect(resultsOf(await project.ok('deploy --json'))).toEqual(all('unchanged'))
    expect(writes(aws.actions)).toEqual([])
  })

  it('updates exactly the stacks that a new output reaches', async () => {
    const project = new Project(chain())
    await project.ok(DEPLOY)
    project.write({ 'templates/net.json': network('vpc-2') })
    expect(resultsOf(await project.ok('status --json'))).toEqual({ ...all('current'), net: 'changed' })
    expect(resultsOf(await project.ok(`${DEPLOY} net`))).toEqual({ net: 'updated' })
    const status = await project.run('status --json --exit-code')
    expect([status.code, resultsOf(status)]).toEqual([3, { ...all('current'), db: 'stale' }])
    expect(resultsOf(await project.ok(DEPLOY))).toEqual({ ...all('unchanged'), db: 'updated' })
    expect((await project.ok('describe db --json')).json.parameters).toEqual({ VpcId: 'vpc-2' })
  })

  it('takes names, globs and --with-dependents', async () => {
    const project = new Project(chain())
    expect(namesOf(await project.ok(`${DEPLOY} n* logs`))).toEqual(['net', 'logs'])
    expect(namesOf(await project.ok(`${DEPLOY} db --with-dependents`))).toEqual(['db', 'web'])
  })

  it('skips only the dependants of a failure, and carries on the next time', async () => {
    const project = new Project(chain({ sandbox: { fail: { Db: 'Out of disks' } } }))
    const run = await project.run(DEPLOY)
    expect([run.code, resultsOf(run)]).toEqual([1, { ...all('created'), db: 'failed', web: 'skipped' }])
    expect(run.json.stacks[2].error.message).toContain('Out of disks')
    expect(run.json.stacks[2].error.fix).toContain('The next deploy')
    expect(run.json.stacks[3].reason).toBe('db failed')
    expect(resultsOf(await project.ok('status --json'))).toEqual({ ...all('current'), db: 'failed', web: 'missing' })

    project.write(chain())
    expect(resultsOf(await project.ok('deploy --json'))).toEqual({ ...all('unchanged'), db: 'created', web: 'created' })
  })

  it('calls an update that was rolled back failed for as long as it is still wanted', async () => {
    const project = new Project(one(templateWith()))
    await project.ok(DEPLOY)
    project.write(one({ Resources: { Topic: topic(), New: topic() } }, {}, { sandbox: { fail: { New: 'No' } } }))
    expect((await project.run(DEPLOY)).code).toBe(1)
    expect(resultsOf(await project.ok('status --json'))).toEqual({ app: 'failed' })
    project.write(one(templateWith()))
    expect(resultsOf(await project.ok('status --json'))).toEqual({ app: 'current' })
  })

  it('tries again a stack that failed with rollback off', async () => {
    const project = new Project(one(templateWith(), {}, { sandbox: { fail: { Topic: 'No' } } }))
    const run = await project.run(`${DEPLOY} --no-rollback`)
    expect([run.code, run.json.stacks[0].error.fix]).toEqual([1, expect.stringContaining('`sfn deploy --no-rollback`')])
    expect((await project.run(DEPLOY)).json.error.fix).toContain('`sfn deploy --no-rollback`')
    project.write(one(templateWith()))
    expect(resultsOf(await project.ok(`${DEPLOY} --no-rollback --no-plan`))).toEqual({ app: 'updated' })
  })

  it('says how to get past the protection of what a failed creation left', async () => {
    const files = one(
      templateWith(),
      { options: { terminationProtection: true } },
      { sandbox: { fail: { Topic: 'No' } } },
    )
    expect((await new Project(files).run(DEPLOY)).json.stacks[0].error.fix).toContain(
      'sfn update app --keep-template --no-termination-protection --region us-east-1',
    )
  })

  it('calls a stack stale when a stack that it applies supplies nothing any more', async () => {
    const project = new Project(chain())
    await project.ok(DEPLOY)
    project.write({ 'templates/net.json': withOutputs({ Renamed: 'vpc-1' }) })
    expect((await project.ok(DEPLOY)).stderr).toContain('no output of net is applied, and the old value stays in VpcId')
    expect(resultsOf(await project.ok('status --json'))).toEqual({ ...all('current'), db: 'stale' })
    project.write(chain({ stacks: { ...STACKS, db: { ...STACKS.db, mappings: { Renamed: 'VpcId' } } } }))
    project.write({ 'templates/net.json': withOutputs({ Renamed: 'vpc-1' }) })
    await project.ok('status --exit-code')
  })

  it('has status say what to do with the empty stack of a saved plan', async () => {
    const project = new Project(one(templateWith()))
    await project.ok('plan app --plan-only')
    expect((await project.ok('status --json')).json.stacks[0]).toMatchObject({
      result: 'missing',
      reason: expect.stringContaining('sfn realize app'),
    })
  })

  it('stops at Ctrl-C, and the next run waits for what was under way', async () => {
    const project = new Project(chain({ sandbox: { resourceSeconds: 1 } }))
    const run = await project.run(`${DEPLOY} net db`, {
      onOutput: (stderr, interrupt) => stderr.includes('CREATE_IN_PROGRESS') && interrupt(),
    })
    expect([run.code, resultsOf(run).db]).toEqual([130, 'skipped'])
    expect(resultsOf(await project.ok(`${DEPLOY} net db`))).toEqual({ net: 'unchanged', db: 'created' })
  })

  it('keeps the deployed template of a stack that names none', async () => {
    const project = new Project({
      'app.json': echoing({ Size: {} }),
      '.sfn.json': { stacks: { app: { parameters: { Size: 's' } } } },
    })
    expect((await project.run(DEPLOY)).stderr).toContain('app: It has no template')
    await project.ok('create app -f app.json -m Size=m')
    expect(resultsOf(await project.ok(DEPLOY))).toEqual({ app: 'updated' })
    expect(resultsOf(await project.ok(DEPLOY))).toEqual({ app: 'unchanged' })
  })

  it('takes its stacks from parameter files', async () => {
    const project = new Project({
      ...chain({ stacks: undefined, callbacks: { default: ['parameters'] } }),
      'stacks/net.json': { template: 'net' },
      'stacks/db.json': { template: 'db', parameters: { VpcId: { stackOutput: 'net.VpcId' } } },
      'environments/dev.json': { stackNamePrefix: 'dev-' },
    })
    expect(namesOf(await project.ok(`${DEPLOY} --env dev`))).toEqual(['dev-net', 'dev-db'])
  })

  it('gets through throttling', async () => {
    const { aws, project } = await onTheWire(chain())
    aws.on('DescribeStacks', refusal('Throttling', 'Rate exceeded'), 6)
    expect(resultsOf(await project.ok(DEPLOY))).toEqual(all('created'))
  })
})

describe('the order', () => {
  const exporting = (Name: unknown) => templateWith({ Outputs: { Id: { Value: 'x', Export: { Name } } } })
  const importing = (name: unknown, sections = {}) => ({
    Resources: { Topic: topic({ DisplayName: { 'Fn::ImportValue': name } }) },
    ...sections,
  })
  const pair = (user: object, source: object, settings = {}) => ({
    '.sfn.json': { stacks: { user: { template: 'user', ...settings }, source: { template: 'source' } } },
    'templates/user.json': user,
    'templates/source.json': source,
  })

  it('follows an import whose name is built from a parameter, and goes back the same way', async () => {
    const user = importing({ 'Fn::Sub': '${From}-id' }, { Parameters: { From: { Type: 'String' } } })
    const project = new Project(
      pair(user, exporting({ 'Fn::Sub': '${AWS::StackName}-id' }), { parameters: { From: 'source' } }),
    )
    expect(namesOf(await project.ok(DEPLOY))).toEqual(['source', 'user'])
    expect(namesOf(await project.ok(`${DEPLOY} source --with-dependents`))).toEqual(['source', 'user'])
    project.write({ 'templates/user.json': 'no longer a template' })
    expect(namesOf(await project.ok('destroy --all -y --json'))).toEqual(['user', 'source'])
  })

  it('needs the exporter that is left out to be deployed', async () => {
    const project = new Project(pair(importing('id'), exporting('id')))
    const run = await project.run(`${DEPLOY} user`)
    expect([run.code, run.json.error.message]).toEqual([2, expect.stringContaining('the stack source (imports id)')])
    await project.ok(`${DEPLOY} source`)
    await project.ok(`${DEPLOY} user`)
    await project.write({ 'templates/source.json': '{' }).ok(`${DEPLOY} user`)
  })

  it('follows an import in a nested template', async () => {
    const files = pair({ Resources: { Child: nested('./child.json') } }, exporting('id'))
    const project = new Project({ ...files, 'templates/child.json': importing('id') })
    expect(namesOf(await project.ok(DEPLOY))).toEqual(['source', 'user'])
  })

  it('ignores an import whose condition is false', async () => {
    const user = {
      Conditions: { Never: { 'Fn::Equals': [1, 2] } },
      Resources: { Topic: topic(), Off: { ...importing('id').Resources.Topic, Condition: 'Never' } },
    }
    expect(namesOf(await new Project(pair(user, exporting('id'))).ok(DEPLOY))).toEqual(['user', 'source'])
  })

  it('reaches across locations, in both directions', async () => {
    const stacks = { ...STACKS, db: { ...STACKS.db, location: 'west' } }
    const project = new Project(chain({ stacks, locations: { west: { region: 'us-west-2' } } }))
    expect(resultsOf(await project.ok(DEPLOY))).toEqual(all('created'))
    expect((await project.ok('describe db --json')).json).toMatchObject({
      id: expect.stringContaining('us-west-2'),
      parameters: { VpcId: 'vpc-1' },
    })
    expect((await project.ok('describe web --json')).json.id).toContain('us-east-1')
    await project.ok('diff db --exit-code')
    expect(resultsOf(await project.ok('destroy --all -y --json'))).toEqual(all('deleted'))
  })

  it.each(['', '--env prod'])('finds a stack of --apply-stack where it lives %s', async (env) => {
    const stacks = { ...STACKS, db: { ...STACKS.db, location: 'west' } }
    const project = new Project({
      ...chain({ stacks, locations: { west: { region: 'us-west-2' } } }),
      'environments/prod.json': { stackNamePrefix: 'prod-' },
    })
    await project.ok(`${DEPLOY} net db ${env}`)
    const run = await project.ok(`create extra -f web -A db --apply-mapping db__Host:Host --json ${env}`)
    expect(run.json.parameters).toEqual({ Host: 'db.internal' })
  })

  it('lets a glob of destroy reach other locations, unless a flag says where to look', async () => {
    const stacks = { ...STACKS, db: { ...STACKS.db, location: 'west' } }
    const project = new Project(chain({ stacks, locations: { west: { region: 'us-west-2' } } }))
    await project.ok(DEPLOY)
    expect((await project.run('destroy d* -y --region us-east-1')).stderr).toContain('No stack matches')
    const run = await project.ok('destroy *b -y --json')
    expect(namesOf(run).sort()).toEqual(['db', 'web'])
    expect(run.stderr).toContain('in west')
    expect((await project.run('destroy d* -y')).stderr).toContain('No stack matches')
  })

  it('suggests a command that works for a stack at the main location', async () => {
    const stacks = { ...STACKS, db: { ...STACKS.db, location: 'west' } }
    const project = new Project(
      chain({ stacks, locations: { west: { region: 'us-west-2' } }, sandbox: { resourceSeconds: 1 } }),
    )
    const run = await project.run(`${DEPLOY} net`, {
      onOutput: (stderr, interrupt) => stderr.includes('CREATE_IN_PROGRESS') && interrupt(),
    })
    const [, line] = run.json.stacks[0].error.fix.split('`')
    expect((await project.ok(line.replace(/^sfn | --poll/g, ''))).stdout).toContain('net')
  })

  it('is drawn, with stacks from outside dashed', async () => {
    const stacks = { ...STACKS, logs: { template: 'logs', applyStacks: ['shared'] } }
    const { json } = await new Project(chain({ stacks })).ok('graph --stacks --json')
    expect(json.edges.map(({ from, to }: Record<string, string>) => `${from}>${to}`)).toEqual([
      'db>web',
      'net>db',
      'shared>logs',
    ])
    expect(json.nodes.at(-1)).toMatchObject({ id: 'shared', dashed: true })
  })
})

describe('a stack that looks the same', () => {
  const named = (DisplayName: unknown, sections = {}) => ({ Resources: { Topic: topic({ DisplayName }) }, ...sections })

  it.each([
    ['a dynamic reference', named('{{resolve:ssm:/name}}'), {}],
    [
      'a transform',
      named('x', { Transform: 'AWS::LanguageExtensions' }),
      { options: { capabilities: ['CAPABILITY_AUTO_EXPAND'] } },
    ],
    ['the secret Key', echoing({ Key: { NoEcho: true } }, { Outputs: undefined }), { parameters: { Key: 'hunter2' } }],
  ])('is planned if it has %s', async (what, template, stack) => {
    const { aws, project } = await onTheWire(one(template, stack))
    await project.ok(DEPLOY)
    expect((await project.ok('status --json')).json.stacks[0]).toMatchObject({
      result: 'current',
      reason: expect.stringContaining(what),
    })
    expect(resultsOf(await project.ok(DEPLOY))).toEqual({ app: 'unchanged' })
    expect(aws.actions).toContain('CreateChangeSet')
  })

  it('is planned if it has an SSM parameter', async () => {
    const template = (Type: string) => echoing({ Image: { Type, Default: '/image' } })
    const { aws, project } = await onTheWire(one(template('String')))
    await project.ok(DEPLOY)
    const body = template('AWS::SSM::Parameter::Value<String>')
    project.write(one(body))
    aws.on('GetTemplate', () => ({ TemplateBody: JSON.stringify(body) }))
    await project.run(DEPLOY)
    expect(aws.actions).toContain('CreateChangeSet')
  })

  it('gets a new secret', async () => {
    const files = (Key: string) =>
      one(named({ Ref: 'Key' }, { Parameters: { Key: { Type: 'String', NoEcho: true } } }), { parameters: { Key } })
    const project = new Project(files('first-secret'))
    await project.ok(DEPLOY)
    const run = await project.write(files('second-secret')).ok(DEPLOY)
    expect(resultsOf(run)).toEqual({ app: 'updated' })
    expect(run.output).not.toContain('-secret')
  })

  it.each([{ tags: { team: 'a' } }, { notificationTopics: ['arn:aws:sns:us-east-1:123456789012:t'] }])(
    'has changed with the option %j',
    async (options) => {
      const project = new Project(one(templateWith()))
      await project.ok(DEPLOY)
      project.write(one(templateWith(), { options }))
      expect(resultsOf(await project.ok('status --json'))).toEqual({ app: 'changed' })
      expect(resultsOf(await project.ok(DEPLOY))).toEqual({ app: 'updated' })
      expect(resultsOf(await project.ok('status --json'))).toEqual({ app: 'current' })
    },
  )

  it('is compared to the bottom of its nested templates and their values', async () => {
    const files = (Size: string, child = echoing({ Size: {} })) => ({
      ...one({ Resources: { Child: nested('./child.json') } }, { parameters: { Child__Size: Size } }),
      'templates/child.json': child,
    })
    const project = new Project(files('s'))
    const status = async () => resultsOf(await project.ok('status --json')).app
    await project.ok(DEPLOY)
    expect(await status()).toBe('current')
    project.write(files('m'))
    expect(await status()).toBe('changed')
    project.write(files('s', echoing({ Size: {} }, { Resources: { Other: topic() } })))
    expect(await status()).toBe('changed')
  })
})

describe('hooks', () => {
  const spied = (settings = {}) => ({ ...chain({ callbacks: { default: ['./spy.js'] }, ...settings }), 'spy.js': SPY })

  it('are those of create or update, for each stack', async () => {
    const project = new Project(spied())
    expect(hooksIn(await project.ok(`${DEPLOY} net`))).toEqual([
      'afterConfig deploy',
      'template create net',
      'before create net',
      'after create net',
    ])
    expect(hooksIn(await project.ok(`${DEPLOY} net`))).toEqual([
      'afterConfig deploy',
      'template update net',
      'before update net',
      'after update net',
    ])
    project.write({ 'templates/net.json': network('vpc-2') })
    expect(hooksIn(await project.ok(`${DEPLOY} net`)).slice(2)).toEqual(['before update net', 'after update net'])
  })

  it('hear of a failure once, and of the removal of what it left', async () => {
    const project = new Project(spied({ sandbox: { fail: { Db: 'No' } } }))
    expect(hooksIn(await project.run(DEPLOY)).filter((line) => line.startsWith('failed'))).toEqual(['failed create db'])
    expect(hooksIn(await project.write(spied()).ok(`${DEPLOY} db`)).slice(2)).toEqual([
      'before create db',
      'before destroy db',
      'after destroy db',
      'after create db',
    ])
  })

  it('can stop one stack, and see each at its own location', async () => {
    const guard = `export default { name: 'guard', async beforeCreate(event, host) {
      if (await host.provider.region() === 'us-west-2') throw new Error('Not in the west.') } }`
    const stacks = { ...STACKS, db: { ...STACKS.db, location: 'west' } }
    const settings = {
      stacks,
      locations: { west: { region: 'us-west-2' } },
      callbacks: { beforeCreate: ['./guard.js'] },
    }
    const run = await new Project({ ...chain(settings), 'guard.js': guard }).run(DEPLOY)
    expect(resultsOf(run)).toEqual({ ...all('created'), db: 'failed', web: 'skipped' })
  })

  it('set a stack policy when nothing else has changed', async () => {
    const files = (Deny: string) =>
      one({ Resources: { Topic: { ...topic(), Policy: { Deny } } } }, {}, { callbacks: { default: ['stack-policy'] } })
    const { aws, project } = await onTheWire(files('Replace'))
    await project.ok(DEPLOY)
    aws.calls.length = 0
    expect(resultsOf(await project.write(files('Delete')).ok(DEPLOY))).toEqual({ app: 'unchanged' })
    expect(writes(aws.actions)).toEqual(['SetStackPolicy'])
    expect(aws.inputsOf('SetStackPolicy')[0]?.StackPolicyBody).toContain('Update:Delete')
  })

  it('leave the policy of an unchanged stack in place, though updates are defenseless', async () => {
    const settings = {
      callbacks: { default: ['stack-policy'] },
      plugins: { 'stack-policy': { update: 'defenseless' } },
    }
    const template = { Resources: { Topic: { ...topic(), Policy: { Deny: 'Replace' } } } }
    const { aws, project } = await onTheWire(one(template, {}, settings))
    await project.ok(DEPLOY)
    aws.calls.length = 0
    await project.ok(DEPLOY)
    expect(writes(aws.actions)).toEqual([])
  })

  it('lift the last stack policy, and then write nothing', async () => {
    const files = (attributes: object) =>
      one({ Resources: { Topic: { ...topic(), ...attributes } } }, {}, { callbacks: { default: ['stack-policy'] } })
    const { aws, project } = await onTheWire(files({ Policy: { Deny: 'Replace' } }))
    await project.ok(DEPLOY)
    expect((await project.write(files({})).ok(DEPLOY)).stderr).toContain('everything is allowed')
    aws.calls.length = 0
    await project.ok(DEPLOY)
    expect(writes(aws.actions)).toEqual([])
  })
})

describe('the guards', () => {
  it('keep --yes from losing data, and an update from going unconfirmed', async () => {
    const project = new Project(one({ Resources: { Topic: topic(), Files: { Type: 'AWS::S3::Bucket' } } }))
    await project.ok(DEPLOY)
    project.write(one(templateWith()))
    for (const [line, code] of Object.entries({ 'deploy --json': 'CONFIRMATION_REQUIRED', [DEPLOY]: 'DATA_LOSS' })) {
      const run = await project.run(line)
      expect([run.code, run.json.stacks[0].error.code]).toEqual([2, code])
    }
    const rehearsal = await project.run(`${DEPLOY} --dry-run`)
    expect([rehearsal.code, rehearsal.json.stacks[0].error.code]).toEqual([2, 'DATA_LOSS'])
    expect((await project.ok(`${DEPLOY} --dry-run --allow-data-loss`)).stderr).not.toContain('Apply this plan')
    expect(resultsOf(await project.ok(`${DEPLOY} --allow-data-loss`))).toEqual({ app: 'updated' })
  })

  it('let --dry-run say what would happen, and write nothing', async () => {
    const { aws, project } = await onTheWire(chain())
    await project.ok(`${DEPLOY} net db logs`)
    aws.calls.length = 0
    const run = await project.write({ 'templates/net.json': network('vpc-2') }).ok('deploy --dry-run --json')
    expect(resultsOf(run)).toEqual({ net: 'updated', logs: 'unchanged', db: 'updated', web: 'created' })
    expect(run.stderr).toContain('vpc-1 → vpc-2')
    expect(writes(aws.actions)).toEqual([])
  })

  it('make destroy --all ask, and hear every guard before the first stack goes', async () => {
    const guard =
      "export default { name: 'guard', beforeDestroy({ stackName }) { if (stackName === 'net') throw new Error('Keep it.') } }"
    const { aws, project } = await onTheWire({
      ...chain({ callbacks: { default: ['./guard.js'] } }),
      'guard.js': guard,
    })
    await project.ok(DEPLOY)
    expect((await project.run('destroy --all')).code).toBe(2)
    expect((await project.run('destroy --all net -y')).code).toBe(2)
    expect((await project.run('destroy --all -y')).stderr).toContain('Keep it.')
    expect(aws.actions).not.toContain('DeleteStack')
  })

  it('leave standing what a stack needs when that stack cannot be deleted', async () => {
    const project = new Project(chain())
    await project.ok(DEPLOY)
    const run = await project.write(chain({ sandbox: { fail: { Db: 'In use' } } })).run('destroy --all -y --json')
    expect([run.code, resultsOf(run)]).toEqual([1, { web: 'deleted', logs: 'deleted', db: 'failed', net: 'skipped' }])
  })
})

describe('before any stack is touched, deploy refuses', () => {
  const web = (settings: object, more = {}) =>
    chain({
      stacks: { ...STACKS, web: { ...STACKS.web, ...settings } },
      callbacks: { require: ['parameters'] },
      ...more,
    })

  const hostless = {
    'templates/db.json': templateWith({
      Conditions: { Never: { 'Fn::Equals': ['a', 'b'] } },
      Outputs: { Host: { Condition: 'Never', Value: 'x' } },
    }),
  }

  it.each([
    ['an applied output whose condition is false', { ...web({}), ...hostless }, '', "the stack's `parameters`"],
    [
      'a request for such an output',
      { ...web({ parameters: { Host: { stackOutput: 'db.Host' } } }), ...hostless },
      '',
      'its condition is false',
    ],
    [
      'a cycle',
      chain({ stacks: { ...STACKS, net: { template: 'net', dependsOn: ['web'] } } }),
      '',
      'web → db → net → web',
    ],
    ['an unknown stack', chain(), 'webs', 'Did you mean web?'],
    ['an unknown dependency', web({ dependsOn: ['loggs'] }), '', 'Did you mean logs?'],
    ['an unknown applied stack', web({ applyStacks: ['db', 'loggs'] }), '', 'Did you mean logs?'],
    ['a dependency that is left out and missing', chain(), 'logs db', 'Deploy that one too'],
    ['an unknown location', web({ location: 'wets' }, { locations: { west: {} } }), '', 'Did you mean west?'],
    ['a broken template', { ...chain(), 'templates/web.json': withOutputs({ A: { Ref: 'Nothing' } }) }, '', 'web.json'],
    [
      'a value that no stack will supply',
      { ...chain(), 'templates/web.json': echoing({ Host: {}, Port: {} }) },
      '',
      "web: No value for Port.\nSet the value under the stack's `parameters`",
    ],
    [
      'an invalid value',
      { ...web({ parameters: { Host: 'x' } }), 'templates/web.json': echoing({ Host: { MinLength: 2 } }) },
      '',
      'at least 2',
    ],
    ['an unknown parameter', web({ parameters: { Hots: 'x' } }), '', 'Did you mean Host?'],
    [
      'an output that is not declared',
      web({ parameters: { Host: { stackOutput: 'db.Hots' } } }),
      '',
      'db has no output Hots',
    ],
    ['a mapping of such an output', web({ mappings: { db__Hots: 'Host' } }), '', 'names no output of db'],
    ['a resolver that fails', web({ parameters: { Host: { env: 'SFN_TEST_UNSET' } } }), '', 'SFN_TEST_UNSET'],
    [
      'a missing capability',
      { ...chain(), 'templates/web.json': { Resources: { User: { Type: 'AWS::IAM::User' } } } },
      '',
      'CAPABILITY_IAM',
    ],
    ['a project with no stacks', {}, '', 'The project has no stacks.'],
  ])('%s', async (_, files, names, expected) => {
    const { aws, project } = await onTheWire(files)
    const run = await project.run(`deploy --yes ${names}`)
    expect(run.stderr).toContain(expected)
    expect([run.code, writes(aws.actions)]).toEqual([2, []])
  })

  it('with the problems of all stacks in one error', async () => {
    const { stderr } = await new Project({ ...chain(), 'templates/net.json': '{', 'templates/web.json': '' }).run(
      DEPLOY,
    )
    expect(stderr).toMatch(/2 stacks have problems:\n {2}- web: .*is empty[\s\S]*- net: /)
  })
})
