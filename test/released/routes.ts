import { refusal } from '../support/aws-server.ts'
import { type Files, Project } from '../support/project.ts'
import { nested, topic } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'

export interface Route {
  readonly line: string
  /** Makes the project, and brings its stacks to the state that the command starts from. */
  readonly given: () => Promise<Project>
  /** The ways to run it besides as typed. A hook's name makes that hook throw. */
  readonly also?: readonly string[]
}

/** `Last` is made or changed only after the nested `Child/Topic`. */
export const app = (DisplayName: string, Parameters: object = {}) => ({
  'app.json': {
    Parameters: { Size: { Type: 'String', Default: 's' }, ...Parameters },
    Resources: { Child: nested('child.json'), Last: { ...topic({ DisplayName }), DependsOn: 'Child' } },
    Outputs: { Name: { Value: { Ref: 'Last' }, Description: 'The topic' } },
  },
  'child.json': { Resources: { Topic: topic({ DisplayName }) } },
})

const network = (DisplayName: string) => ({
  'network.json': { Resources: { Net: topic({ DisplayName }) }, Outputs: { Size: { Value: 'm' } } },
})
const STACKS = { network: { template: 'network.json' }, app: { template: 'app.json', applyStacks: ['network'] } }

export function configure(project: Project, settings: object) {
  return project.write({ '.sfn.json': { ...JSON.parse(project.read('.sfn.json')), ...settings } })
}

type Step = string | Files | ((project: Project) => unknown)

/** A step is a command that has to succeed, files to write, or anything else. */
const after =
  (...steps: Step[]) =>
  async () => {
    const project = new Project({ '.sfn.json': {}, ...app('a'), ...network('a') })
    for (const step of steps) {
      if (typeof step === 'string') await project.ok(step)
      else if (typeof step === 'function') await step(project)
      else project.write(step)
    }
    return project
  }

/** Runs a command with these sandbox settings, however it ends. */
const under = (sandbox: object, line: string) => async (project: Project) => {
  await configure(project, { sandbox }).run(line)
  configure(project, { sandbox: {} })
}

const CREATE = 'create app -f app.json'
const UPDATE = 'update app -f app.json --yes'
const PLAN = 'plan app -f app.json'
const FAIL = { fail: { Last: 'quota' } }
const listed = (project: Project) => configure(project, { stacks: STACKS })
const table = (TableName: string) => ({
  'app.json': { Resources: { Table: { Type: 'AWS::DynamoDB::Table', Properties: { TableName, KeySchema: [] } } } },
})

const empty = after()
const created = after(CREATE)
const edited = after(CREATE, app('b'))
const losingData = after(table('one'), CREATE, table('two'))
const declared = after(listed)
const deployed = after(listed, 'deploy --yes')
const projectEdited = after(listed, 'deploy --yes', app('b'), network('b'))

const ACCOUNT = '111111111111'

/** The service's replies are scripted. A set that exists has an instance in each of `regions`. */
const stackSet =
  ({ regions = [] as string[], was = 'a', status = 'SUCCEEDED' } = {}) =>
  async () => {
    const { aws, project } = await onTheWire({ '.sfn.json': {}, 'app.json': flat('a') })
    const Parameters = [{ ParameterKey: 'Size', ParameterValue: 's' }]
    const StackSet = { StackSetName: 'audit', Status: 'ACTIVE', TemplateBody: JSON.stringify(flat(was)), Parameters }
    const exists = () => regions.length > 0 || aws.actions.includes('CreateStackSet')
    const instances = (Status: string) => ({
      Summaries: regions.map((Region) => ({ Account: ACCOUNT, Region, Status })),
    })
    aws.on('DescribeStackSet', () => (exists() ? { StackSet } : refusal('StackSetNotFoundException', 'not found', 404)))
    aws.on('ListStackInstances', () => instances('CURRENT'))
    aws.on('ListStackSetOperationResults', () => instances(status))
    aws.on('DescribeStackSetOperation', () => ({ StackSetOperation: { Status: status } }))
    for (const action of ['UpdateStackSet', 'CreateStackInstances', 'DeleteStackInstances'])
      aws.on(action, ({ input }) => ({ OperationId: input.OperationId }))
    for (const action of ['CreateStackSet', 'DeleteStackSet']) aws.on(action, () => ({}))
    return project
  }
const flat = (DisplayName: string) => ({
  Parameters: { Size: { Type: 'String', Default: 's' } },
  Resources: { Topic: topic({ DisplayName }) },
})
const SET = `stack-set deploy audit -f app.json --accounts ${ACCOUNT} --regions us-east-1 --yes`
const ONE_REGION = { regions: ['us-east-1'] }
const TWO_REGIONS = { regions: ['us-east-1', 'eu-west-1'] }

async function drifted() {
  const { aws, project } = await onTheWire({ '.sfn.json': {}, 'app.json': flat('a') })
  await project.ok(CREATE)
  const PropertyDifferences = [
    { PropertyPath: '/DisplayName', ExpectedValue: 'a', ActualValue: 'b', DifferenceType: 'NOT_EQUAL' },
  ]
  const drift = { LogicalResourceId: 'Topic', ResourceType: 'AWS::SNS::Topic', StackResourceDriftStatus: 'MODIFIED' }
  aws.on('DescribeStackResourceDrifts', () => ({ StackResourceDrifts: [{ ...drift, PropertyDifferences }] }))
  return project
}

const GUARD = {
  'rules/names.guard': 'rule named { Resources.*.Properties.DisplayName == "b" }',
  'rules/tests/names_tests.json': [{ name: 'a', input: flat('a'), expectations: { rules: { named: 'FAIL' } } }],
}
const withPlugin = (name: string) => (project: Project) => configure(project, { callbacks: { default: [name] } })
const PARAMETER_FILE = after(withPlugin('parameters'), { 'stacks/app.json': { parameters: { Size: 'm' } } })
const LINKABLE = {
  'notify/package.json': { name: 'sfn-plugin-notify', version: '1.0.0', type: 'module', main: 'index.js' },
  'notify/index.js': "export default { name: 'notify', afterCreate() {} }",
}

const THROWS = ['afterConfig', 'before', 'after']
const COMPILES = [...THROWS, 'template', 'missing parameter']
const ASKS = ['unconfirmed', 'declined']
const FAILS = 'failed operation'

export const ROUTES: Readonly<Record<string, Route>> = {
  create: { line: CREATE, given: empty, also: [...COMPILES, FAILS] },
  'create, not followed': { line: `${CREATE} --no-poll`, given: empty },
  'create, only printed': { line: `${CREATE} --print-only`, given: empty },
  'create, of a stack that exists': { line: CREATE, given: created },

  update: { line: UPDATE, given: edited, also: [...COMPILES, ...ASKS, FAILS, 'accepted'] },
  'update, not followed': { line: `${UPDATE} --no-poll`, given: edited },
  'update, only printed': { line: `${UPDATE} --print-only`, given: edited },
  'update, only planned': { line: `${UPDATE} --plan-only`, given: edited },
  'update, with no plan': { line: `${UPDATE} --no-plan`, given: edited, also: [...COMPILES, ...ASKS, FAILS] },
  'update, keeping the template': { line: 'update app -m Size=m --yes', given: created },
  'update, of nothing': { line: UPDATE, given: created },
  'update, of nothing with no plan': { line: `${UPDATE} --no-plan`, given: created },
  'update, losing data': { line: UPDATE, given: losingData },
  'update, allowed to lose data': { line: `${UPDATE} --allow-data-loss`, given: losingData },
  'update, of a missing stack': { line: UPDATE, given: empty },

  'plan, of a new stack': {
    line: `${PLAN} --yes`,
    given: empty,
    also: [...COMPILES, ...ASKS, FAILS, 'beforeCreate', 'afterCreate'],
  },
  'plan, of an update': {
    line: `${PLAN} --yes`,
    given: edited,
    also: [...COMPILES, ...ASKS, FAILS, 'accepted', 'templateUpdate', 'beforeUpdate', 'afterUpdate'],
  },
  'plan, of nothing': { line: `${PLAN} --yes`, given: created },
  'plan, losing data': { line: `${PLAN} --yes`, given: losingData },
  'plan, saved': { line: `${PLAN} --plan-only`, given: edited, also: ['before', 'after'] },
  'plan, saved for a new stack': { line: `${PLAN} --plan-only`, given: empty },
  'plan, with an exit code': { line: `${PLAN} --exit-code`, given: edited },
  'plan, of nothing with an exit code': { line: `${PLAN} --exit-code`, given: created },
  'plan, listed': { line: 'plan app --list', given: after(`${PLAN} --plan-only`) },
  'plan, discarded': { line: 'plan app --discard one --yes', given: after(`${PLAN} --plan-only --plan-name one`) },

  'realize, of a new stack': {
    line: 'realize app --yes',
    given: after(`${PLAN} --plan-only`),
    also: ['before', FAILS],
  },
  'realize, of an update': {
    line: 'realize app --yes',
    given: after(CREATE, app('b'), `${PLAN} --plan-only`),
    also: [...THROWS, 'template', 'beforeUpdate', ...ASKS, FAILS],
  },
  'realize, keeping the template': {
    line: 'realize app --yes',
    given: after(CREATE, 'plan app -m Size=m --plan-only'),
  },
  'realize, with no plan saved': { line: 'realize app --yes', given: created },

  'deploy, of new stacks': {
    line: 'deploy --yes',
    given: declared,
    also: [...COMPILES, ...ASKS, FAILS, 'beforeCreate'],
  },
  'deploy, of changes': {
    line: 'deploy --yes',
    given: projectEdited,
    also: [...COMPILES, ...ASKS, FAILS, 'beforeUpdate'],
  },
  'deploy, with no plan': { line: 'deploy --yes --no-plan', given: projectEdited },
  'deploy, of one stack': { line: 'deploy app --yes', given: projectEdited },
  'deploy, of nothing': { line: 'deploy --yes', given: deployed, also: ['before', 'after'] },
  'deploy, over ROLLBACK_COMPLETE': {
    line: 'deploy --yes',
    given: after(listed, under(FAIL, 'deploy --yes')),
    also: [...ASKS, 'beforeDestroy', 'beforeCreate'],
  },
  'deploy, as a dry run of new stacks': { line: 'deploy --dry-run', given: declared, also: COMPILES },
  'deploy, as a dry run of changes': { line: 'deploy --dry-run', given: projectEdited },

  destroy: { line: 'destroy app --yes', given: created, also: [...THROWS, ...ASKS, FAILS, 'accepted'] },
  'destroy, not followed': { line: 'destroy app --yes --no-poll', given: created },
  'destroy, of a missing stack': { line: 'destroy app --yes', given: empty },
  'destroy, of several': { line: 'destroy network app --yes', given: deployed, also: [...THROWS, ...ASKS, FAILS] },
  'destroy, of all': { line: 'destroy --all --yes', given: deployed, also: [...THROWS, ...ASKS, FAILS] },

  'recover, from ROLLBACK_COMPLETE': {
    line: 'recover app --yes',
    given: after(under(FAIL, CREATE)),
    also: [...THROWS, ...ASKS, 'beforeDestroy'],
  },
  'recover, from REVIEW_IN_PROGRESS': { line: 'recover app --yes', given: after(`${PLAN} --plan-only`) },
  'recover, from DELETE_FAILED': {
    line: 'recover app --yes',
    given: after(CREATE, under(FAIL, 'destroy app --yes')),
    also: [FAILS],
  },
  'recover, from UPDATE_FAILED': {
    line: 'recover app --yes',
    given: after(CREATE, app('b'), under(FAIL, `${UPDATE} --no-rollback`)),
    also: [...THROWS, ...ASKS],
  },
  'recover, from UPDATE_ROLLBACK_FAILED': {
    line: 'recover app --yes',
    given: after(CREATE, app('b'), under({ ...FAIL, failRollback: { Topic: 'locked' } }, UPDATE)),
    also: [FAILS],
  },
  'recover, from UPDATE_IN_PROGRESS': {
    line: 'recover app --yes',
    given: after(CREATE, app('b'), under({ resourceSeconds: 600 }, `${UPDATE} --no-poll`)),
  },
  'recover, of a sound stack': { line: 'recover app --yes', given: created },

  'stack-set deploy, of a new set': { line: SET, given: stackSet(), also: COMPILES },
  'stack-set deploy, of a change': {
    line: SET,
    given: stackSet({ ...ONE_REGION, was: 'b' }),
    also: ['before', ...ASKS],
  },
  'stack-set deploy, of nothing': { line: SET, given: stackSet(ONE_REGION) },
  'stack-set deploy, that fails': { line: SET, given: stackSet({ ...ONE_REGION, was: 'b', status: 'FAILED' }) },
  'stack-set deploy, dropping a region': {
    line: SET,
    given: stackSet(TWO_REGIONS),
    also: ASKS,
  },
  'stack-set describe': { line: 'stack-set describe audit', given: stackSet(TWO_REGIONS), also: THROWS },
  'stack-set destroy': {
    line: 'stack-set destroy audit --yes',
    given: stackSet(TWO_REGIONS),
    also: [...THROWS, ...ASKS],
  },
  'stack-set destroy, that fails': {
    line: 'stack-set destroy audit --yes',
    given: stackSet({ ...TWO_REGIONS, status: 'FAILED' }),
  },

  diff: { line: 'diff app -f app.json -m Size=m --tags a=b', given: edited, also: COMPILES },
  'diff, losing data': { line: 'diff app -f app.json --exit-code', given: losingData },
  'diff, of a missing stack': { line: 'diff app -f app.json', given: empty },
  'status, of missing stacks': { line: 'status', given: declared },
  'status, of changes': { line: 'status --exit-code', given: projectEdited, also: COMPILES },
  'status, of current stacks': { line: 'status', given: deployed },
  drift: { line: 'drift app', given: drifted, also: ['before'] },
  list: { line: 'list', given: created, also: THROWS },
  describe: { line: 'describe app', given: created, also: ['before'] },
  'describe, of a missing stack': { line: 'describe app', given: empty },
  events: { line: 'events app', given: created, also: ['before'] },
  inspect: { line: 'inspect app --nodes --load-balancers', given: created, also: ['before'] },
  print: { line: 'print -f app.json', given: empty, also: ['template', 'before'] },
  validate: { line: 'validate -f app.json', given: empty, also: ['template', 'before'] },
  graph: { line: 'graph -f app.json', given: empty, also: ['before'] },
  'graph, of the stacks': { line: 'graph --stacks', given: declared },
  trace: { line: 'trace -f app.json', given: empty },
  build: { line: 'build --no-lint', given: declared, also: ['template'] },
  lint: { line: 'lint -f app.json', given: after(app('a', { Unused: { Type: 'Text' } })) },
  'guard validate': { line: 'guard validate -r rules/names.guard -d child.json', given: after(GUARD) },
  'guard test': { line: 'guard test -d rules', given: after(GUARD) },
  'guard rulegen': { line: 'guard rulegen -t network.json', given: empty },
  init: { line: 'init fresh', given: empty },
  conf: { line: 'conf', given: declared },
  autocomplete: { line: 'autocomplete bash', given: empty },
  plugins: { line: 'plugins', given: after(LINKABLE, 'plugins link notify') },
  'plugins link': { line: 'plugins link notify', given: after(LINKABLE) },
  'plugins uninstall': { line: 'plugins uninstall notify', given: after(LINKABLE, 'plugins link notify') },
  parameters: { line: 'parameters', given: PARAMETER_FILE },
  'parameters show': { line: 'parameters show app', given: PARAMETER_FILE },
  'parameters lock': { line: 'parameters lock app', given: PARAMETER_FILE },
}
