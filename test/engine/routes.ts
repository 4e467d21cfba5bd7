import type { Project } from '../support/project.ts'
import { topic } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'

export const SECRET = 'hunter2-made-up'
export const ACCOUNT = '123456789012'

export interface Route {
  readonly line: string
  /** The kind of request that `execute` sends for this route. */
  readonly request: string
  /** Commands that bring the stack to where the route starts. A sandbox setting applies to the next command alone. */
  readonly given?: readonly (string | { fail?: object; failRollback?: object })[]
  /** The template once the stack is set up. */
  readonly template?: object
  /** The plugin hook that guards the route's action. */
  readonly guard: 'beforeCreate' | 'beforeUpdate' | 'beforeDestroy' | 'beforeRecover'
  /** `refused` where `--yes` is not enough for a loss even without `protectData`. */
  readonly loss?: 'refused' | 'listed'
  readonly asks?: false
  /** Settings that the route needs. They are in force only once the stack is set up. */
  readonly settings?: object
}

const table = (TableName: string) => ({ Type: 'AWS::DynamoDB::Table', Properties: { TableName, KeySchema: [] } })

/** `Last` is made or changed only after the tables. */
export const app = (tables: Record<string, string>) => ({
  Parameters: { Password: { Type: 'String', NoEcho: true } },
  Resources: {
    ...Object.fromEntries(Object.entries(tables).map(([id, name]) => [id, table(name)])),
    Last: {
      ...topic({ DisplayName: { 'Fn::Sub': `\${Password}-${Object.values(tables).join('-')}` } }),
      DependsOn: Object.keys(tables),
    },
  },
})

const FIRST = app({ Table: 'one' })
const REPLACING = app({ Table: 'two' })
const ADDING = app({ Table: 'one', Fresh: 'fresh' })
const CREATE = 'create app -f first.json'
const FAILS = { fail: { Last: 'quota' } }
const SET = 'stack-set deploy audit --accounts 111111111111 --regions'
const CREATE_SET = `${SET} us-east-1,eu-west-1 -f first.json --yes`

const update = { given: [CREATE], template: REPLACING, guard: 'beforeUpdate' } as const
const destroy = { given: [CREATE], request: 'delete', guard: 'beforeDestroy', loss: 'listed' } as const
const create = { guard: 'beforeCreate' } as const
const removal = { given: [CREATE_SET], request: 'stack-set-removal', guard: 'beforeDestroy', loss: 'listed' } as const
const rollback = { template: ADDING, request: 'recover', guard: 'beforeRecover', loss: 'listed' } as const

const ENTRY = { template: 'app.json', parameters: { Password: SECRET } }
const importing = { template: app({ Table: 'two', Fresh: 'fresh' }), request: 'import', loss: 'refused' } as const
const renaming = {
  template: app({ Fresh: 'fresh' }),
  settings: { moved: [{ from: 'app.Table', to: 'app.Fresh' }] },
  request: 'move',
  loss: 'refused',
} as const

/** Every way in which sfn changes a stack. */
export const ROUTES: Readonly<Record<string, Route>> = {
  create: { ...create, line: 'create app', request: 'create', asks: false },
  bootstrap: { ...create, line: 'bootstrap', request: 'create', asks: false },
  update: { ...update, line: 'update app', request: 'change-set', loss: 'refused' },
  'update without a plan': { ...update, line: 'update app --no-plan', request: 'update', loss: 'listed', asks: false },
  'update of termination protection alone': {
    line: 'update app --termination-protection',
    request: 'protection',
    given: [CREATE],
    guard: 'beforeUpdate',
  },
  'update of the protection of a failed stack': {
    line: 'update app --keep-template --termination-protection',
    request: 'protection',
    given: [FAILS, CREATE],
    guard: 'beforeUpdate',
  },
  'plan of a new stack': { ...create, line: 'plan app', request: 'change-set' },
  'plan of an update': { ...update, line: 'plan app', request: 'change-set', loss: 'refused' },
  'realize of a new stack': { ...create, line: 'realize app', request: 'change-set', given: ['plan app --plan-only'] },
  'realize of an update': {
    ...update,
    line: 'realize app',
    request: 'change-set',
    given: [CREATE, 'plan app --plan-only'],
    loss: 'refused',
  },
  'deploy of a new stack': { ...create, line: 'deploy', request: 'create', asks: false },
  'deploy of an update': { ...update, line: 'deploy', request: 'change-set', loss: 'refused' },
  'deploy without a plan': { ...update, line: 'deploy --no-plan', request: 'update', loss: 'listed', asks: false },
  'deploy over a failed creation': {
    line: 'deploy',
    request: 'delete',
    given: [FAILS, CREATE],
    guard: 'beforeDestroy',
    asks: false,
  },
  'create with an import': { ...create, line: 'create app --import Table=one', request: 'import' },
  'update with an import': { ...update, ...importing, line: 'update app --import Fresh=fresh' },
  'plan with an import': { ...update, ...importing, line: 'plan app --import Fresh=fresh' },
  'deploy with an import': {
    ...update,
    ...importing,
    line: 'deploy',
    settings: { stacks: { app: { ...ENTRY, import: { Fresh: 'fresh' } } } },
  },
  'update with a rename': { ...update, ...renaming, line: 'update app' },
  'deploy with a rename': { ...update, ...renaming, line: 'deploy' },
  'deploy with a move between stacks': {
    ...update,
    ...renaming,
    line: 'deploy',
    template: app({}),
    settings: {
      moved: [{ from: 'app.Table', to: 'data.Fresh' }],
      stacks: { app: ENTRY, data: { ...ENTRY, template: 'data.json' } },
    },
  },
  destroy: { ...destroy, line: 'destroy app' },
  'destroy of a glob': { ...destroy, line: 'destroy a*' },
  'destroy of the project': { ...destroy, line: 'destroy --all' },
  'recover by deleting': {
    ...destroy,
    line: 'recover app',
    request: 'recover',
    given: [FAILS, `${CREATE} --no-rollback`],
  },
  'recover by rolling back': {
    ...rollback,
    line: 'recover app',
    given: [CREATE, FAILS, 'update app --yes --no-rollback'],
  },
  'recover by continuing a rollback': {
    ...rollback,
    line: 'recover app',
    template: app({ Table: 'one', Fresh: 'fresh', Blocker: 'blocker' }),
    given: [CREATE, { ...FAILS, failRollback: { Last: 'locked' } }, 'update app --yes'],
  },
  'stack-set deploy of a new set': { ...create, line: `${SET} us-east-1`, request: 'stack-set-update', asks: false },
  'stack-set deploy of an update': {
    ...update,
    line: `${SET} us-east-1,eu-west-1`,
    request: 'stack-set-update',
    given: [CREATE_SET],
    loss: 'refused',
  },
  'stack-set deploy that drops a region': { ...removal, line: `${SET} us-east-1` },
  'stack-set destroy': { ...removal, line: 'stack-set destroy audit' },
}

const SETTINGS = { stacks: { app: ENTRY }, stackSets: { audit: ENTRY }, interactiveParameters: false }

const routeSettings = new WeakMap<Project, object>()

export function configure(project: Project, settings: object) {
  return project.write({ '.sfn.json': { ...SETTINGS, ...routeSettings.get(project), ...settings } })
}

/** Sets a route up against a loopback server. `sent` lists the requests that have changed a stack since then. */
export async function setUp({ given = [], template = FIRST, settings }: Route) {
  const files = {
    'first.json': FIRST,
    'app.json': template,
    'data.json': renaming.template,
    'environments/prod.json': {},
    '.sfn.json': SETTINGS,
  }
  const { aws, project } = await onTheWire(files)
  for (const step of given) {
    if (typeof step !== 'string') Object.assign(aws.settings, step)
    else {
      await project.run(step)
      Object.assign(aws.settings, { fail: {}, failRollback: {} })
    }
  }
  routeSettings.set(project, settings ?? {})
  configure(project, {})
  const start = aws.calls.length
  const isDiscardingShell = (index: number) =>
    aws.actions[start + index] === 'DeleteStack' && aws.actions.slice(start, start + index).includes('DeleteChangeSet')
  const requests = () => aws.actions.slice(start)
  const sent = () =>
    requests().filter(
      (action, index) =>
        !/^(?:Describe|List|Get)|^(?:Create|Delete)ChangeSet$/.test(action) && !isDiscardingShell(index),
    )
  return { aws, project, requests, sent }
}
