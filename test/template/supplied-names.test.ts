import { describe, expect, test } from 'vitest'
import type { Template } from '../../src/template/document.ts'
import { problemsIn } from '../../src/template/problems.ts'
import { dependenciesOf } from '../../src/template/references.ts'
import { Project } from '../support/project.ts'

const Store = { Type: 'Acme::Storage::Bucket::MODULE', Properties: {} }
const topic = (DisplayName: unknown, attributes = {}) => ({
  Type: 'AWS::SNS::Topic',
  Properties: { DisplayName },
  ...attributes,
})
const WITH_MODULE: Template = {
  Resources: {
    Store,
    ByRef: topic({ Ref: 'StoreBucket' }),
    ByDot: topic({ Ref: 'Store.Bucket' }),
    BySub: topic({ 'Fn::Sub': ['${', 'StoreBucket.Arn} ${', 'Store.Bucket}'].join('') }),
    Later: topic('x', { DependsOn: 'StoreBucket', Condition: 'StoreIsPublic' }),
  },
  Outputs: { Arn: { Value: { 'Fn::GetAtt': ['StoreBucket', 'Arn'] } } },
}

describe('a template that refers into a module', () => {
  test('passes lint, and can be created, compared, drawn and updated', async () => {
    const project = new Project({ 'app.json': WITH_MODULE })
    const findings = (await project.run('lint app.json --json')).json.findings
    expect(findings.filter(({ severity }) => severity === 'error')).toEqual([])
    expect((await project.ok('create app -f app.json --json')).json.outputs.Arn).toContain('StoreBucket')
    await project.ok('diff app -f app.json')
    await project.ok('graph -f app.json')
    project.write({ 'app.json': { ...WITH_MODULE, Resources: { ...WITH_MODULE.Resources, More: topic('y') } } })
    expect((await project.ok('update app -f app.json --yes --json')).json.status).toBe('UPDATE_COMPLETE')
  })

  test('waits for the module', () => {
    expect(Object.fromEntries(dependenciesOf(WITH_MODULE))).toMatchObject({ ByRef: ['Store'], Later: ['Store'] })
  })

  test('is still refused for a name that no module can supply', () => {
    const [problem] = problemsIn({ Resources: { Store, Topic: topic({ Ref: 'StorBucket' }) } })
    expect(problem?.message).toContain('Ref names "StorBucket"')
  })

  test("may give another stack an output that is the module's", async () => {
    const user = { Parameters: { Name: { Type: 'String' } }, Resources: { Topic: topic({ Ref: 'Name' }) } }
    const parameters = { Name: { stackOutput: 'data.StoreName' } }
    const project = new Project({
      'templates/data.json': { Resources: { Store } },
      'templates/user.json': user,
      '.sfn.json': {
        callbacks: { default: ['parameters'] },
        stacks: { data: { template: 'data' }, user: { template: 'user', parameters } },
      },
    })
    expect((await project.run('deploy --dry-run')).code).toBe(0)
  })
})

describe('what a module or a macro may supply', () => {
  const Topic = topic({ 'Fn::If': ['StoreOn', { Ref: 'StoreMade' }, { 'Fn::FindInMap': ['StoreMap', 'a', 'b'] }] })
  const include = { Name: 'AWS::Include', Parameters: { Location: 's3://bucket/key' } }
  const Wrong = { Type: 'AWS::SNS::Topic', Properties: { Bad: 1 } }
  const errorsIn = async (template: object) => {
    const { findings } = (await new Project({ 'app.json': template }).run('lint app.json --json')).json
    return findings.filter(({ severity }) => severity !== 'info').map(({ path }) => path[1])
  }

  test.each([
    ['a module', { Resources: { Store, Topic, Wrong } }],
    ['a macro', { Transform: 'Acme', Resources: { Topic, Wrong } }],
    ['an included section', { Resources: { 'Fn::Transform': include, Topic, Wrong } }],
  ])('by %s is not missed, and a real mistake is still found', async (_, template) => {
    expect(problemsIn(template as never)).toEqual([])
    expect(await errorsIn(template)).toEqual(['Wrong'])
  })

  test('is missed where a macro only fills in a value', async () => {
    const Filled = { Type: 'AWS::SNS::Topic', Properties: { 'Fn::Transform': include } }
    expect(await errorsIn({ Resources: { Topic, Filled } })).toContain('Topic')
  })
})
