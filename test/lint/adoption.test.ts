import { readFileSync, utimesSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect, test } from 'vitest'
import { REGIONS } from '../../src/lint/regions.ts'
import { Project, ROOT } from '../support/project.ts'
import { brief, findingsOf, LOCAL, NO_USERS, resource, warmProject } from './support.ts'

const queue = (Properties: object) => ({ Resources: { Q: resource('SQS::Queue', Properties) } })
const users = (...names: string[]) =>
  `Resources:\n${names.map((name) => `  ${name}:\n    Type: AWS::IAM::User\n`).join('')}`

test('.cfnlintrc is honoured, with a warning for each key that is not', async () => {
  const project = warmProject({
    '.cfnlintrc': `templates: [cfn/*.json]
ignore_templates: [cfn/old*]
ignore_checks: [E30]
mandatory_checks: [E3034]
include_checks: [I3013]
regions: [us-east-1, eu-west-1]
custom_rules: team.txt
append_rules: [python]`,
    'team.txt': 'AWS::SQS::Queue DelaySeconds < 10',
    'cfn/a.json': queue({ Colour: 'red', DelaySeconds: 901 }),
    'cfn/old.json': queue({ DelaySeconds: 901 }),
  })
  const { json, stderr } = await project.run('lint --json')
  expect(json.findings.map(({ file, rule }) => `${file} ${rule}`).sort()).toEqual(
    ['E9001', 'F3034', 'I3013'].map((rule) => `cfn/a.json ${rule}`),
  )
  expect(stderr).toMatch(/\.cfnlintrc:8:1: sfn does not honour append_rules/)
})

test('checks are ignored by flag and ranked by setting, and ignoring warnings hides no error', async () => {
  const project = warmProject({
    'a.json': {
      Resources: {
        ...queue({ Colour: 'red', DelaySeconds: 901 }).Resources,
        L: resource('Logs::LogGroup', { RetentionInDays: 10 }),
      },
    },
    '.sfn.json': { lint: { severity: { E3034: 'warning', E0815: 'info' } } },
  })
  const { json, stderr } = await project.run('lint a.json --ignore-checks E3002,W --json')
  expect(json.findings.map(({ rule, severity }) => `${rule} ${severity}`)).toEqual(['F3034 warning', 'W3030 error'])
  expect(stderr).toContain('lint.severity names E0815')
})

test('each of several regions is checked, and must exist', async () => {
  const project = warmProject({
    'a.json': { Resources: { S: resource('Lightsail::Bucket', { BucketName: 'site', BundleId: 'small_1_0' }) } },
  })
  expect(brief(await findingsOf(project, 'a.json --regions us-east-1,us-gov-west-1'))).toEqual([
    expect.stringContaining('F3006'),
  ])
  for (const flag of ['--region', '--regions'])
    expect((await project.run(`lint a.json ${flag} eu-west-9`)).code).toBe(2)
  const ofSdk = join(ROOT, 'node_modules/@aws-sdk/core/dist-es/submodules/client/util-endpoints/lib/aws/partitions.js')
  const [{ partitions }] = Object.values(await import(pathToFileURL(ofSdk).href))
  expect(REGIONS).toEqual(
    expect.arrayContaining(
      partitions.flatMap(({ regions }) => Object.keys(regions)).filter((name) => /\d$/.test(name)),
    ),
  )
})

test('a JSON Patch tightens a schema, and what it cannot do is an error at its line', async () => {
  const project = new Project({
    'patches/aws_sqs_queue/delay.json': [{ op: 'replace', path: '/properties/DelaySeconds/maximum', value: 5 }],
    'patches/names.json': [{ op: 'add', path: '/ValueTypes/AWS::SQS::Queue.QueueName', value: { StringMax: 3 } }],
    'bad.yaml': 'typeName: AWS::SQS::Queue\npatch:\n  - { op: remove, path: /required }',
    'a.json': queue({ DelaySeconds: 6, QueueName: 'long' }),
  })
  expect((await findingsOf(project, 'a.json --schema patches --no-cache')).map(({ rule }) => rule)).toEqual([
    'F3034',
    'F3033',
  ])
  expect(await project.run('lint a.json --schema bad.yaml')).toMatchObject({
    code: 2,
    stderr: expect.stringMatching(/bad\.yaml:3.*add or replace/),
  })
})

describe('a baseline', () => {
  const LINT = `lint ${LOCAL} --baseline known.json`

  test('leaves only new findings, when lines move and when one file is updated', async () => {
    const project = new Project({
      'rules/team.ts': NO_USERS,
      'templates/a.yaml': users('Ann'),
      'templates/b.yaml': users('Bob'),
    })
    expect((await project.run(LINT)).code).toBe(2)
    expect((await project.run(`${LINT} --update-baseline`)).code).toBe(0)
    project.write({ 'templates/a.yaml': users('Cy', 'Ann') })
    const { code, json } = await project.run(`${LINT} --json`)
    expect([code, brief(json.findings), json.baselined.length]).toEqual([1, ['rule Resources.Cy'], 2])

    await project.run(`${LINT} a --update-baseline`)
    expect((await project.run(LINT)).stdout).toContain('No findings in 2 templates (3 in the baseline)')
    const { results } = JSON.parse((await project.run(`lint ${LOCAL} --format sarif`)).stdout).runs[0]
    const stored = JSON.parse(readFileSync(join(project.directory, 'known.json'), 'utf8'))
    expect(stored.version).toBe(1)
    expect(results.map(({ partialFingerprints }) => partialFingerprints['sfn/v1']).sort()).toEqual(
      stored.findings.map(({ fingerprint }) => fingerprint).sort(),
    )
  })

  test('holds neither an enforced finding nor a broken template, and overwrites no other file', async () => {
    const project = new Project({
      'rules/team.ts': NO_USERS,
      'templates/a.yaml': users('Ann'),
      'templates/b.yaml': 'Resources: [',
      '.sfn.json': { lint: { enforce: 'team' } },
    })
    expect((await project.run(`${LINT} a b --update-baseline --json`)).json.findings).toHaveLength(2)
    for (const content of [{ version: 2, findings: [] }, { name: 'other' }]) {
      project.write({ 'known.json': content })
      expect((await project.run(`${LINT} --update-baseline`)).code).toBe(2)
    }
  })
})

test('rules are listed and explained', async () => {
  const project = warmProject({ 'rules/team.ts': NO_USERS })
  const { stdout } = await project.run('lint --list-rules --lint-directory rules')
  for (const row of [/aws\/F3002 +error/, /aws\/E3512 +error/, /team\/rule +error +Not allowed/])
    expect(stdout).toMatch(row)
  expect((await project.run('lint --explain E3690')).stdout).toContain('aws/E9006')
  expect((await project.run('lint --explain open-admin-port')).stdout).toMatch(/Why: .+\n +Fix: /)
  expect((await project.run('lint --explain nothing')).code).toBe(2)
})

test('a template is read from stdin', async () => {
  const project = new Project({ 'rules/team.ts': NO_USERS })
  const lint = async (stdin: string) => (await project.run(`lint - ${LOCAL} --json`, { stdin })).json.findings
  expect(await lint(users('Ann'))).toMatchObject([{ file: '<stdin>', line: 2, rule: 'rule' }])
  expect(await lint('Resources: [')).toMatchObject([{ file: '<stdin>', rule: 'unreadable' }])
})

test('the pre-commit hook passes over YAML that is not a template', async () => {
  const [, entry] = /entry: sfn (.*)/.exec(readFileSync(join(ROOT, '.pre-commit-hooks.yaml'), 'utf8'))
  const project = new Project({
    'rules/team.ts': NO_USERS,
    'a.yaml': users('Ann'),
    'pod.yaml': 'kind: Pod\n---\nresources: {{ x }}',
    'policy.json': { Resource: '*' },
  })
  expect((await project.run(`${entry} ${LOCAL} pod.yaml policy.json`)).code).toBe(0)
  expect((await project.run(`${entry} ${LOCAL} pod.yaml a.yaml --json`)).json.findings).toMatchObject([
    { file: 'a.yaml' },
  ])
})

describe('guard', () => {
  const SMALL = 'AWS::SQS::Queue DelaySeconds < 10'
  const statuses = ({ stdout }) => JSON.parse(stdout).results.map(({ data, status }) => `${data} ${status}`)

  test('reads stdin and a payload, and orders files', async () => {
    const project = new Project({
      'r.ruleset': SMALL,
      'a.json': queue({ DelaySeconds: 1 }),
      'b.json': queue({ DelaySeconds: 20 }),
    })
    const stdin = JSON.stringify(queue({ DelaySeconds: 20 }))
    expect(statuses(await project.run('guard validate -r r.ruleset -p', { stdin }))).toEqual(['<stdin> FAIL'])
    const payload = JSON.stringify({ rules: [SMALL], data: [stdin] })
    expect(statuses(await project.run('guard validate -P -z -S none', { stdin: payload }))).toEqual([
      'DATA_STDIN[1] FAIL',
    ])
    expect((await project.run('guard validate -P', { stdin: '{"rules": []}' })).code).toBe(2)
    utimesSync(join(project.directory, 'b.json'), 1, 1)
    expect(statuses(await project.run('guard validate -r r.ruleset -d b.json a.json -a -p'))).toEqual([
      'a.json PASS',
      'b.json FAIL',
    ])
    expect(statuses(await project.run('guard validate -r r.ruleset -d a.json b.json -m -p'))).toEqual([
      'b.json FAIL',
      'a.json PASS',
    ])
    expect((await project.run('guard validate -r r.ruleset -d a.json -v -s')).stdout).toContain(
      'PASS  r.ruleset/line-1',
    )
  })

  test('judges a list at the top of the data', async () => {
    const rules = `let all = this[*]
rule sized { this[*] { this.size < 10 } }
rule named when this is_list { %all[ this.size > 0 ].name exists }`
    const project = new Project({ 'r.guard': rules, 'items.yaml': '- { name: a, size: 1 }\n- { name: b, size: 20 }' })
    expect((await project.run('guard validate -r r.guard -d items.yaml --json --no-cache')).json.results).toMatchObject(
      [
        { rule: 'sized', status: 'FAIL', failures: [{ line: 2, path: [1, 'size'] }] },
        { rule: 'named', status: 'PASS' },
      ],
    )
  })

  test('test -d reports a bad test file and runs the others', async () => {
    const project = new Project({
      'rules/small.ruleset': SMALL,
      'rules/tests/small_bad.yaml': 'nonsense: 1',
      'rules/tests/small_good.json': [
        { input: queue({ DelaySeconds: 1 }), expectations: { rules: { 'line-1': 'PASS' } } },
      ],
    })
    const { code, stdout, stderr } = await project.run('guard test -d rules')
    expect([code, stdout, stderr]).toEqual([
      2,
      expect.stringContaining('1 of 1'),
      expect.stringContaining('small_bad.yaml was not run'),
    ])
  })
})
