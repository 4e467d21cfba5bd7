import { randomUUID } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { basename, dirname, join } from 'node:path'
import { globSync } from 'tinyglobby'
import { describe, expect, it } from 'vitest'
import { Sandbox } from '../src/providers/sandbox/sandbox.ts'
import { CAPABILITIES } from '../src/template/capabilities.ts'
import { violation } from '../src/template/constraints.ts'
import { parametersOf, type Template } from '../src/template/document.ts'
import { parseDocument } from '../src/template/read.ts'
import { Project } from './support/project.ts'
import { hasShared, SHARED } from './support/shared.ts'
import { templateWith } from './support/templates.ts'

const FOLDER = join(SHARED, 'corpus', 'templates')
const FILES = hasShared ? globSync('**/*.{yaml,yml}', { cwd: FOLDER }).sort() : []

/** These use a macro that exists only once its own Lambda function is deployed. */
const NEEDS_A_MACRO = /^CloudFormation\/MacrosExamples\/\w+\/(?:test|\w*example)\.yaml$/
const PASSES_AN_UNKNOWN_PARAMETER = 'VPCPeering-Accepter.main.cfn.yaml'

/** Tried in turn on each parameter, until its constraints take one. */
const SAMPLES = [
  'example',
  '',
  'Example123',
  '10.0.0.0/16',
  '1',
  '123456789012',
  'a@example.com',
  'example.com',
  'vpc-0123456789abcdef0',
  'pcx-0123456789abcdef0',
  'rtb-0123456789abcdef0',
  'd-0123456789',
  'arn:aws:iam::123456789012:role/example',
  '10.0.0.1',
]

function valuesFor(template: Template) {
  return parametersOf(template).flatMap(([name, declaration]) => {
    const { Default, AllowedValues = [], Type } = declaration
    const samples = SAMPLES.map((sample) => (/List/.test(Type) ? Array(4).fill(sample).join() : sample))
    // Optional parts are switched on: some templates need at least one.
    const switchedOn = name.startsWith('Create') && AllowedValues.length > 0 ? ['Yes', 'true'] : []
    const candidates = [switchedOn, Default ?? [], AllowedValues, samples].flat().map(String)
    return ['-m', `${name}=${candidates.find((value) => !violation(declaration, value))}`]
  })
}

/** Supplies the export or the template in S3 whose absence `failure` reports. Returns whether there was one. */
async function provide(project: Project, failure = '', folder: string) {
  const [, Name] = /No export named (\S+) found/.exec(failure) ?? []
  if (Name) {
    project.write({ 'export.json': templateWith({ Outputs: { A: { Value: 'example', Export: { Name } } } }) })
    await project.ok(`create export-${randomUUID()} -f export.json`)
  }
  const [, Bucket, Key] = /such as https:\/\/(\w+)[^/]+\/(\S+)\.$/.exec(failure) ?? []
  if (Key) {
    const Body = readFileSync(join(folder, basename(Key)), 'utf8')
    const sandbox = new Sandbox(project.path('.sfn-state/sandbox'), () => ({}))
    await sandbox.answer({ service: 'S3', action: 'PutObject', region: 'us-east-1', input: { Bucket, Key, Body } })
  }
  return Boolean(Name ?? Key)
}

/** With both forms of `Fn::GetAtt` made one. */
const comparable = (json: string) =>
  JSON.parse(json, (key, value) =>
    key === 'Fn::GetAtt' && Array.isArray(value) && value.every((part) => typeof part === 'string')
      ? value.join('.')
      : value,
  )

describe.skipIf(!hasShared)('the sample templates', () => {
  it('are all there', () => expect(FILES).toHaveLength(129))

  it.each(FILES)('%s prints as its JSON twin, and lives and dies in the sandbox', async (name) => {
    const [project, file] = [new Project(), join(FOLDER, name)]
    const printed = await project.ok(['print', '-f', file])
    const twin = file.replace(/\.\w+$/, '.json')
    if (existsSync(twin)) expect(comparable(printed.stdout)).toEqual(comparable(readFileSync(twin, 'utf8')))
    expect(parseDocument((await project.ok(['print', '-f', file, '--yaml'])).stdout, name).value).toEqual(printed.json)

    // The corpus has the templates without their code, so a copy of such a template gets a folder beside it.
    const code = /^ +CodeUri: (\w+)$/m.exec(readFileSync(file, 'utf8'))?.[1]
    if (code) project.write({ 'app.yaml': readFileSync(file), [`${code}/index.py`]: '' })
    const create = ['create', 'app', '-f', code ? 'app.yaml' : file, '--capabilities', CAPABILITIES.join(), '--json']
    const attempt = async () => (await project.run([...create, ...valuesFor(printed.json)])).json.error?.message
    let failure = await attempt()
    while (await provide(project, failure, dirname(file))) {
      await project.ok('destroy app --yes')
      failure = await attempt()
    }
    if (NEEDS_A_MACRO.test(name)) return expect(failure).toContain('The sandbox does not model the macro')
    if (name.endsWith(PASSES_AN_UNKNOWN_PARAMETER)) return expect(failure).toContain('[LambdaRoleName] do not exist')
    expect(failure).toBeUndefined()
    expect((await project.ok('describe app --json')).json.status).toBe('CREATE_COMPLETE')
    expect((await project.ok('destroy app --yes --json')).json.stacks[0].status).toBe('DELETE_COMPLETE')
  })
})
