import { execFileSync } from 'node:child_process'
import { cpSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { HEAT } from '../../plugins/heat/translate/index.ts'
import type { Entry } from '../../src/index.ts'
import { violation } from '../../src/template/constraints.ts'
import { corpus, sample, site } from '../plugins/translate/support.ts'
import { Project, ROOT } from '../support/project.ts'
import { hasShared } from '../support/shared.ts'
import { HEAT_PYTHON, type Heat, startHeat } from './support/heat.ts'

/** What Heat's engine says is wrong with each template, or null. */
function errorsIn(cases: { template: object; files?: object; values?: object }[]): (string | null)[] {
  const script = join(import.meta.dirname, 'support', 'check_hot.py')
  return JSON.parse(execFileSync(HEAT_PYTHON, [script], { input: JSON.stringify(cases), encoding: 'utf8' }))
}

const translated = (template = site()) => HEAT.translate(template, new Map()).document

describe("Heat's parser and property schemas", () => {
  it('accept the network and compute examples, alone and nested', async () => {
    const project = new Project()
    cpSync(join(ROOT, 'examples', 'infrastructure', 'templates'), project.path('templates'), { recursive: true })
    const print = async (name: string) =>
      (await project.ok(`print -f ${name} --translate heat --allow-untranslated`)).json
    const [network, computes, parent] = [await print('network'), await print('computes'), await print('infrastructure')]
    const files = {}
    for (const { type, properties } of Object.values<Entry>(parent.resources)) {
      files[type] = properties.Stack
      delete properties.Stack
    }
    parent.resources.ComputesInfra.properties.SshKeyName = 'ops'

    expect(Object.keys(network.resources)).toHaveLength(4)
    expect(Object.keys(computes.resources)).toHaveLength(5)
    expect(
      errorsIn([
        { template: network, values: { aws_region: 'one' } },
        { template: computes, values: { SshKeyName: 'ops', NetworkVpcId: 'net', NetworkSubnetId: 'subnet' } },
        { template: parent, files, values: { aws_region: 'one' } },
      ]),
    ).toEqual([null, null, null])
  })

  it('accept every translated resource type, whichever way its conditions fall', () => {
    const cases = ['test', 'live'].map((Stage) => ({ template: translated(), values: { Stage } }))
    expect(errorsIn(cases)).toEqual([null, null])
  })

  it('are really applied by this check', () => {
    const breaks: [RegExp, (document: Entry) => unknown][] = [
      [/colour/, ({ resources }) => (resources.Subnet.properties.colour = 'red')],
      [/colour/, ({ resources }) => (resources.Server.properties.networks[0].colour = 'red')],
      [
        /colour/,
        ({ resources }) =>
          (resources.Fleet.properties.resource.properties.parameters.member.server.networks[0].colour = 1),
      ],
      [/colour/, ({ resources }) => (resources.Workers.properties.resource.properties.colour = 'red')],
      [/colour/, ({ outputs }) => (outputs.Url.value = { get_attr: ['Server', 'colour'] })],
      [/lb_algorithm/, ({ resources }) => delete resources.Targets.properties.lb_algorithm],
      [/Vpc_router/, ({ resources }) => delete resources.Vpc_router],
    ]
    const cases = breaks.map(([, spoil]) => {
      const template = translated()
      spoil(template)
      return { template }
    })
    expect(errorsIn(cases)).toEqual(breaks.map(([error]) => expect.stringMatching(error)))
  })

  it.skipIf(!hasShared)('accept what is left of each sample template', { timeout: 300_000 }, () => {
    const SAMPLES = [
      '10.0.0.0/16',
      '1',
      'example',
      'Example123',
      '123456789012',
      'a@example.com',
      'example.com',
      '10.0.0.1',
      '',
    ]
    const IDS = ['vpc', 'pcx', 'rtb'].map((kind) => `${kind}-0123456789abcdef0`)
    const candidates = [...SAMPLES, ...IDS, 'd-0123456789', 'arn:aws:iam::123456789012:role/example']
    const templates = corpus()
    const cases = templates.map(([, original]) => {
      const template = translated(original)
      const open = Object.entries<Entry>(template.parameters ?? {}).filter(([, parameter]) => !('default' in parameter))
      const sampleFor = (name: string) => {
        const declared = original.Parameters?.[name]
        if (!declared) return 'us-east-1'
        const value = [...(declared.AllowedValues ?? []), ...candidates].find(
          (one) => !violation(declared, String(one)),
        )
        return /List/.test(declared.Type) ? Array(4).fill(value).join() : value
      }
      return { template, values: Object.fromEntries(open.map(([name]) => [name, sampleFor(name)])) }
    })
    const errors = errorsIn(cases).flatMap((error, index) => (error ? `${templates[index][0]}: ${error}` : []))
    expect(errors).toEqual([])
  })
})

describe('a translated template in a running Heat', () => {
  let heat: Heat
  beforeAll(async () => {
    heat = await startHeat()
  }, 120_000)
  afterAll(() => heat?.stop())

  const files = { 'functions.yaml': sample('functions.yaml'), 'child.yaml': sample('child.yaml') }

  it.each([
    ['its defaults', []],
    ['other values', ['Stage=live', 'Count=4', 'Block=192.168.7.9/22', 'Flag=false', 'Column=Debug', 'Zones= z']],
    ['empty and awkward values', ['Zones=', 'Empty=x', 'Count=0', 'Flag=${Stage}']],
  ])('has the outputs that the original has in the sandbox, given %s', { timeout: 120_000 }, async (title, pairs) => {
    const create = [
      'create',
      title.replaceAll(' ', '-'),
      '-f',
      'functions.yaml',
      '--json',
      ...pairs.flatMap((pair) => ['-m', pair]),
    ]
    const original = await new Project(files).ok([...create, '--region', 'eu-west-1', '--nesting-bucket', 'templates'])
    const project = new Project({ ...files, '.sfn.json': { credentials: heat.account } }, { SFN_SANDBOX: undefined })
    const translation = await project.ok([...create, '--translate', 'heat', '-m', 'aws_region=eu-west-1'])

    expect(Object.keys(original.json.outputs).length).toBeGreaterThanOrEqual(19)
    expect(translation.json.outputs).toEqual(original.json.outputs)
  })

  it('is updated by translating it again', { timeout: 120_000 }, async () => {
    const project = new Project({ ...files, '.sfn.json': { credentials: heat.account } }, { SFN_SANDBOX: undefined })
    await project.ok('create again -f functions.yaml --translate heat -m aws_region=one')
    const updated = await project.ok('update again -f functions.yaml --translate heat -m Stage=live --yes --json')
    expect(updated.json.outputs).toMatchObject({ Region: 'one', ByRow: '10', FromOnlyLive: 'a+b+c|1|absent|one' })
  })
})
