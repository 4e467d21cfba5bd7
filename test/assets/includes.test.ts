import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { Project } from '../support/project.ts'
import { lambda, packaged } from './support.ts'

const macro = (Location: string) => ({ Name: 'AWS::Include', Parameters: { Location } })
const include = (location: string) => ({ 'Fn::Transform': macro(location) })
const TOPIC = { Type: 'AWS::SNS::Topic' }

describe('a local AWS::Include', () => {
  it('stands for the content of its file, whatever that is', async () => {
    const leaf = fc.oneof(fc.stringMatching(/^[a-z ]*$/), fc.nat(), fc.boolean())
    const value = fc.oneof(
      fc.array(leaf),
      fc.dictionary(fc.stringMatching(/^[A-C]$/), fc.array(leaf), { noNullPrototype: true }),
    )
    const project = new Project({ 'app.json': { Metadata: { List: [include('a.json')] }, Resources: { TOPIC } } })
    const property = fc.asyncProperty(value, async (content) => {
      expect((await project.write({ 'a.json': content }).ok('print -f app.json')).json.Metadata).toEqual({
        List: [content],
      })
    })
    await fc.assert(property, { numRuns: 15, seed: 1 })
  })

  it('joins the keys beside it, nests, starts its paths at its own file, and deploys in the sandbox', async () => {
    const project = new Project({
      'app.json': { Transform: macro('parts/top.json'), Resources: { TOPIC, ...include('parts/a.json') } },
      'parts/top.json': { Description: 'included' },
      'parts/a.json': { Api: lambda('api'), ...include('b.yaml') },
      ...{ 'parts/b.yaml': 'Queue: { Type: AWS::SQS::Queue }', 'parts/api/index.js': '' },
    })
    const { template, assets } = await packaged(project)
    expect([Object.keys(template), assets[0].path]).toEqual([['Description', 'Resources'], 'parts/api'])
    const { json } = await project.ok('create app -f app.json --json')
    expect(json.resources.map(({ logicalId }) => logicalId).sort()).toEqual(['Api', 'Queue', 'TOPIC'])
  })

  it('is seen by lint, which names the included file', async () => {
    const project = new Project({
      'app.json': { Resources: include('a.yaml') },
      'a.yaml': 'Queue:\n  Type: AWS::SQS::Queue\n  Properties:\n    Nonsense: 1\n',
    })
    expect((await project.run('lint -f app.json')).output).toMatch(/a\.yaml.*\b4\b.*Nonsense/s)
  })

  it.each([
    [{}, /app\.json:\d+:\d+: the included file a\.json does not exist/],
    [{ 'a.json': include('a.json') }, /includes itself/],
    [{ 'a.json': { TOPIC } }, /TOPIC is both written here and included/],
    [{ 'a.json': [1] }, /is not a map/],
  ])('is refused for %j', async (files, problem) => {
    const run = await new Project({ 'app.json': { Resources: { TOPIC, ...include('a.json') } }, ...files }).run(
      'print -f app.json',
    )
    expect([run.code, run.stderr]).toEqual([2, expect.stringMatching(problem)])
  })

  it('differs from one in S3, which is left to the service', async () => {
    const template = { Resources: { TOPIC, ...include('s3://bucket/a.yaml') } }
    expect((await new Project({ 'app.json': template }).ok('print -f app.json')).json).toEqual(template)
  })
})
