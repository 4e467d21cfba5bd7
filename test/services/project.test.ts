import { afterAll, beforeAll, beforeEach, expect, it } from 'vitest'
import { example, resultsOf } from '../project/support.ts'
import { Project } from '../support/project.ts'
import { providerAt } from '../support/provider.ts'
import { echoing, topic } from '../support/templates.ts'
import { type Moto, startMoto } from './support/moto.ts'

let moto: Moto
beforeAll(async () => {
  moto = await startMoto()
})
beforeEach(() => moto.reset())
afterAll(() => moto.stop())

async function succeeding(project: Project, line: string) {
  const run = await project.binary(`${line} --json --yes`)
  expect(run.code, run.output).toBe(0)
  return run
}

it.each(['dev', 'prod'])(
  'deploys the example project to %s, changes nothing the second time, and destroys it',
  async (env) => {
    const project = example(moto.env)
    const results = async (line: string) => Object.values(resultsOf(await succeeding(project, `${line} --env ${env}`)))
    expect(await results('deploy')).toEqual(Array(5).fill('created'))
    expect(await results('deploy')).toEqual(Array(5).fill('unchanged'))
    expect(await results('status')).toEqual(Array(5).fill('current'))
    expect(await results('destroy --all')).toEqual(Array(5).fill('deleted'))
  },
)

it.each(['--dry-run', '--plan-only'])(
  'saves the plan of %s, refuses it once it is out of date, and applies it',
  async (flag) => {
    const queue = (VisibilityTimeout: number) => ({
      'jobs.json': {
        Resources: { Queue: { Type: 'AWS::SQS::Queue', Properties: { QueueName: 'jobs', VisibilityTimeout } } },
        Outputs: { Seconds: { Value: String(VisibilityTimeout) } },
      },
    })
    const stacks = { jobs: { template: './jobs.json' }, worker: { template: './worker.json', applyStacks: ['jobs'] } }
    const worker = echoing(
      { Seconds: {} },
      {
        Resources: {
          Queue: {
            Type: 'AWS::SQS::Queue',
            Properties: { QueueName: 'worker', VisibilityTimeout: { Ref: 'Seconds' } },
          },
        },
      },
    )
    const project = new Project({ '.sfn.json': { stacks }, 'worker.json': worker, ...queue(30) }, moto.env)
    const APPLY = 'deploy --from-plan plan.json'
    await succeeding(project, `deploy ${flag} --out plan.json`)
    expect(resultsOf(await succeeding(project, APPLY))).toEqual({ jobs: 'created', worker: 'created' })

    const review = await project.write(queue(60)).binary(`deploy ${flag} --out plan.json --format markdown --exit-code`)
    expect([review.code, review.stdout]).toEqual([3, expect.stringContaining('Seconds: 30 → 60')])
    expect((await project.write(queue(90)).binary(APPLY)).code).toBe(2)
    expect(resultsOf(await succeeding(project.write(queue(60)), APPLY))).toMatchObject({ jobs: 'updated' })
    // moto keeps a stack's old outputs when it executes a change set, so the worker's update is tested in the sandbox only.
    expect((await succeeding(project, 'status jobs --exit-code')).json.stacks).toMatchObject([{ result: 'current' }])
  },
)

it('takes a stack set to two accounts and two regions, updates it and destroys it', async () => {
  const Resources = {
    Queue: { Type: 'AWS::SQS::Queue', Properties: { QueueName: 'audit', VisibilityTimeout: { Ref: 'Seconds' } } },
  }
  const project = new Project(
    { 'audit.json': { Parameters: { Seconds: { Type: 'Number', Default: 30 } }, Resources } },
    moto.env,
  )
  const sfn = async (line: string) => (await succeeding(project, `stack-set ${line}`)).json
  const deploy = 'deploy audit -f audit.json --accounts 111111111111,222222222222 --regions us-east-1,eu-west-1'

  const { result, instances } = await sfn(deploy)
  expect([
    result,
    new Set(instances.map(({ account, region }: Record<string, string>) => account + region)).size,
  ]).toEqual(['created', 4])
  expect((await sfn(deploy)).result).toBe('unchanged')
  expect((await sfn(`${deploy} -m Seconds=60`)).result).toBe('updated')
  expect((await sfn('describe audit')).parameters).toEqual({ Seconds: '60' })
  expect((await sfn('destroy audit')).result).toBe('deleted')
  expect((await project.binary('stack-set describe audit --json')).json.error.code).toBe('STACK_SET_NOT_FOUND')
})

it("sets, reads and clears the parameter overrides of a stack set's instance", async () => {
  const project = new Project(
    { 'audit.json': echoing({ Size: { Default: 's' } }, { Resources: { Topic: topic({ TopicName: 'audit' }) } }) },
    moto.env,
  )
  await succeeding(project, 'stack-set deploy audit -f audit.json --accounts 111111111111 --regions us-east-1')
  const sets = await providerAt(moto.endpoint).stackSets({ delegatedAdmin: false })
  const rollout = { concurrency: undefined, failureTolerance: undefined, parallelRegions: false, regionOrder: [] }
  const targets = { isOrganizational: false, ids: ['222222222222'], regions: ['eu-west-1'] }
  const overrides = () => sets.overrides?.('audit', { account: '222222222222', region: 'eu-west-1' })

  await sets.addInstances('audit', targets, rollout, { Size: 'm' })
  expect(await overrides()).toEqual({ Size: 'm' })
  await sets.setOverrides?.('audit', targets, rollout, { parameters: { Size: 'l' }, keptParameters: [] })
  expect(await overrides()).toEqual({ Size: 'l' })
  await sets.setOverrides?.('audit', targets, rollout, { parameters: {}, keptParameters: [] })
  expect(await overrides()).toEqual({})
})
