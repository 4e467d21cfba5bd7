import { describe, expect, it } from 'vitest'
import { summary, table, text } from '../changes/scenes.ts'
import { refusal } from '../support/aws-server.ts'
import { nested, templateWith } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'

const HTTPS = 'https://shared.s3.us-east-1.amazonaws.com'
const data = (name: unknown, more: object = {}) => ({
  Parameters: { Name: text('one') },
  Resources: { Table: table(name) },
  ...more,
})

async function withObjects(objects: Record<string, object>, files: Record<string, object> = {}) {
  const { aws, project } = await onTheWire(files)
  for (const [key, template] of Object.entries(objects)) await aws.putObject('shared', key, JSON.stringify(template))
  return { aws, project }
}

describe.each(['s3://shared', HTTPS])('a template at %s', (base) => {
  const objects = { 'v1.json': data({ Ref: 'Name' }), 'v2.json': data('two') }

  it('is deployed by --file and by the settings, with its parameters and the guard', async () => {
    const { project } = await withObjects(objects, {
      '.sfn.json': { stacks: { app: { template: `${base}/v2.json` } } },
    })
    expect((await project.ok(`create app -f ${base}/v1.json -m name=mine --json`)).json.parameters).toEqual({
      Name: 'mine',
    })
    expect((await project.run('deploy --yes')).stderr).toContain('lose the data in Table')
    await project.ok('plan app --plan-only')
    await project.ok('realize app --yes --allow-data-loss')
    expect((await project.ok('status --json')).json.stacks).toMatchObject([{ result: 'current' }])
  })

  it('is nested without a bucket, with its parameters and the guard', async () => {
    const parent = (key: string) => ({ 'app.json': { Resources: { Data: nested(`${base}/${key}`) } } })
    const { aws, project } = await withObjects(objects, parent('v1.json'))
    expect((await project.ok('create app -f app.json -m Data__Name=mine --json')).json.nested[0].parameters).toEqual({
      Name: 'mine',
    })
    expect(aws.inputsOf('CreateStack')[0]?.TemplateBody).toContain(`${HTTPS}/v1.json`)
    project.write(parent('v2.json'))
    expect(summary((await project.ok('diff app -f app.json --json')).json)).toEqual(['modify Data/Table yes'])
    await project.ok('plan app -f app.json --plan-only')
    expect((await project.run('realize app --yes')).stderr).toContain('lose the data in Data/Table')
    await project.ok('realize app --yes --allow-data-loss')
    expect(aws.actions).not.toContain('PutObject')
  })
})

it('sends a large template by its URL', async () => {
  const { aws, project } = await withObjects({
    'big.json': templateWith({ Metadata: { Padding: 'x'.repeat(60_000) } }),
  })
  await project.ok('create app -f s3://shared/big.json')
  expect(aws.inputsOf('CreateStack')[0]?.TemplateURL).toBe(`${HTTPS}/big.json`)
})

it('leaves to the service a nested template that only the service may read', async () => {
  const { aws, project } = await withObjects(
    { 'v1.json': data('one') },
    { 'app.json': { Resources: { Data: nested(`${HTTPS}/v1.json`) } } },
  )
  aws.on('GetObject', refusal('AccessDenied', 'Access Denied', 403))
  expect((await project.ok('create app -f app.json')).stderr).toContain(
    'the template of Data is left to CloudFormation',
  )
})

it('refuses a stored template that nests a local path', async () => {
  const { project } = await withObjects(
    { 'app.json': { Resources: { Data: nested('data.json') } } },
    { 'data.json': data('one') },
  )
  expect((await project.run('create app -f s3://shared/app.json')).stderr).toContain('its Data is a local path')
})
