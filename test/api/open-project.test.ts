import { execFileSync } from 'node:child_process'
import { join } from 'node:path'
import { describe, expect, it, vi } from 'vitest'
import { openProject, SfnError } from '../../src/api.ts'
import { chain } from '../project/support.ts'
import { Project, ROOT } from '../support/project.ts'
import { echoing } from '../support/templates.ts'

const open = (files: object, options = {}) => {
  const folder = new Project({ ...files })
  return Promise.all([openProject({ cwd: folder.directory, sandbox: true, ...options }), folder])
}
const table = (TableName: string) => ({
  Resources: { Table: { Type: 'AWS::DynamoDB::Table', Properties: { TableName, KeySchema: [] } } },
})

describe('a program', () => {
  it('plans, applies, describes and destroys, under the names of its environment', async () => {
    const onEvent = vi.fn()
    const [project] = await open(
      { ...chain(), 'environments/prod.json': { stackNamePrefix: 'prod-' } },
      { env: 'prod', onEvent },
    )
    const plan = await project.plan({ stacks: ['net', 'db'] })
    expect(plan).toMatchObject({
      version: 1,
      environment: 'prod',
      stacks: [{ action: 'create' }, { action: 'create' }],
    })
    expect(await project.apply(plan)).toEqual({
      stacks: ['prod-net', 'prod-db'].map((name) => ({ name, result: 'created' })),
    })
    expect((await project.describe('db')).outputs).toEqual({ Host: 'db.internal' })
    expect(onEvent).toHaveBeenCalledWith({
      type: 'stack-event',
      stackName: 'prod-db',
      stackEvent: expect.objectContaining({ status: 'CREATE_COMPLETE' }),
    })
    expect(await project.destroy(['db'])).toEqual({ stacks: [{ name: 'prod-db', result: 'deleted' }] })
  })

  it('gives a plan that the command line applies', async () => {
    const [project, folder] = await open(chain())
    folder.write({ 'plan.json': await project.plan() })
    expect((await folder.ok('deploy --from-plan plan.json --sandbox')).stdout).toContain('4 created')
  })

  it('keeps two open projects apart', async () => {
    const both = await Promise.all(
      ['one', 'two'].map((Name) =>
        open({
          '.sfn.json': { stacks: { app: { template: './app.json', parameters: { Name } } } },
          'app.json': echoing({ Name: {} }),
        }),
      ),
    )
    const outputs = await Promise.all(
      both.map(async ([project]) => {
        await project.apply(await project.plan())
        return (await project.describe('app')).outputs.NameOut
      }),
    )
    expect(outputs).toEqual(['one', 'two'])
  })

  it('loses data only when it says so', async () => {
    const [project, folder] = await open({
      '.sfn.json': { stacks: { app: { template: './app.json' } } },
      'app.json': table('one'),
    })
    await project.apply(await project.plan())
    folder.write({ 'app.json': table('two') })
    const plan = await project.plan()
    await expect(project.apply(plan)).rejects.toMatchObject({ code: 'DATA_LOSS' })
    expect((await project.apply(plan, { allowDataLoss: true })).stacks).toEqual([{ name: 'app', result: 'updated' }])
  })

  it('gets an SfnError with every result and no secret when a hook stops a stack', async () => {
    const onEvent = vi.fn()
    const [project] = await open(
      {
        '.sfn.json': {
          callbacks: { default: ['./veto.mjs'] },
          stacks: { app: { template: './app.json', parameters: { Key: 'made-up-secret' } } },
        },
        'app.json': echoing({ Key: { NoEcho: true } }),
        'veto.mjs': "export default { beforeCreate({ parameters }) { throw new Error('Not with ' + parameters.Key) } }",
      },
      { onEvent },
    )
    const error = await project.apply(await project.plan()).catch((thrown) => thrown)
    expect(error).toBeInstanceOf(SfnError)
    expect(error).toMatchObject({
      message: expect.stringContaining('Not with ****'),
      details: { stacks: [{ name: 'app', result: 'failed' }] },
    })
    expect(JSON.stringify([error.stack, error.cause, onEvent.mock.calls])).not.toContain('made-up-secret')
  })

  it('is refused bad settings, an empty list and what is no plan, and stops at its signal', async () => {
    await expect(open({ '.sfn.json': { stakcs: {} } })).rejects.toMatchObject({ code: 'SETTINGS_INVALID' })
    const controller = new AbortController()
    const [project] = await open(chain(), { signal: controller.signal })
    await expect(project.destroy([])).rejects.toMatchObject({ code: 'USAGE' })
    await expect(project.apply({})).rejects.toMatchObject({ code: 'PLAN_UNREADABLE' })
    controller.abort()
    await expect(project.plan()).rejects.toMatchObject({ code: 'INTERRUPTED' })
  })

  it('prints nothing, and leaves the process as it was', () => {
    const script = `import { openProject } from ${JSON.stringify(join(ROOT, 'dist/api.js'))}
      const state = () => JSON.stringify([process.env, process.eventNames().map(String), process.cwd(), process.exitCode])
      const before = state()
      const project = await openProject({ sandbox: true })
      await project.apply(await project.plan())
      console.log(state() === before)`
    const folder = new Project({ ...chain(), 'deploy.mjs': script })
    const { AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: _, ...env } = folder.env
    expect(
      execFileSync('sh', ['-c', '"$0" deploy.mjs 2>&1', process.execPath], {
        cwd: folder.directory,
        env,
        encoding: 'utf8',
      }),
    ).toBe('true\n')
  })
})
