import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { translateRubySpellings } from '../../src/settings/ruby-spellings.ts'
import { type Files, Project, ROOT } from '../support/project.ts'
import { onTheWire } from '../support/wire.ts'

const conf = async (files: Files, flags = '') =>
  (await new Project(files, { SFN_SANDBOX: '' }).ok(`conf --json ${flags}`)).json

describe('settings are found in', () => {
  const [json, yaml] = ['{ "nestingBucket": "found" }', 'nestingBucket: found']
  it.each<[string, string | Buffer]>([
    ['.sfn.ts', `import { defineConfig } from 'sfn-ts'\nexport default defineConfig(${json})`],
    ['.sfn.js', `module.exports = ${json}`],
    ['.sfn.mjs', `export default ${json}`],
    ['.sfn.json', `\ufeff${json}\r\n`],
    ['.sfn.yaml', yaml],
    ['.sfn.yml', Buffer.from(`\ufeff${yaml}`, 'utf16le')],
    ['.sfn', json],
    ['.sfn', yaml],
    ['package.json', `{ "sfn": ${json} }`],
  ])('%s', async (name, content) => {
    expect((await conf({ [name]: content })).nestingBucket).toBe('found')
  })

  it('a folder above, past a package.json without any, with paths that start there', async () => {
    const project = new Project({ '../.sfn.yaml': 'baseDirectory: mine', 'package.json': {} })
    expect((await project.ok('conf --json')).json.baseDirectory).toBe(join(project.home, 'mine'))
  })

  it('the file that --config names', async () => {
    expect((await conf({ '.sfn': 'poll: false', 'other.yaml': yaml }, '-c other.yaml')).nestingBucket).toBe('found')
  })

  it.each([{}, { '.sfn.yaml': '' }, { '.sfn.yaml': '# later' }])('%j, and need not be', async (files) => {
    expect(await conf(files)).toMatchObject({ credentials: {}, baseDirectory: expect.stringMatching(/templates$/) })
  })
})

it('falls back to the folder sparkleformation', async () => {
  expect((await conf({ 'sparkleformation/a.json': {} })).baseDirectory).toMatch(/sparkleformation$/)
})

describe('bad settings', () => {
  it.each<[Files, RegExp]>([
    [
      { '.sfn.yaml': 'poll: true\nnestingBuket: a' },
      /\.sfn\.yaml:2:1: unknown setting "nestingBuket". Did you mean nestingBucket\?/,
    ],
    [{ '.sfn.yaml': 'options:\n  timeout: soon' }, /:2:3: options\.timeout: expected number/],
    [
      { '.sfn.yaml': 'stacks:\n  app:\n    paramters: {}' },
      /stacks\.app: unknown setting "paramters". Did you mean parameters/,
    ],
    [{ '.sfn.yaml': 'credentials: { accessKeyId: a }' }, /accessKeyId and secretAccessKey go together/],
    [{ '.sfn.yaml': 'credentials: { endpoint: localhost }' }, /expected a URL/],
    [{ '.sfn.yaml': 'credentials: { provider: gcp }' }, /no provider named gcp/],
    [{ '.sfn.yaml': 'location: wset\nlocations: { west: {} }' }, /no location named wset.\nDid you mean west/],
    [{ '.sfn.yaml': 'nesting_bucket: a\nnestingBucket: b' }, /are the same setting/],
    [{ '.sfn.yaml': '- a' }, /does not hold a map/],
    [{ '.sfn.json': '{\n"poll": true,\n}' }, /\.sfn\.json:3:1: invalid JSON/],
    [{ 'package.json': '{ "sfn": {, }' }, /package\.json:1:11: invalid JSON/],
    [{ '.sfn.ts': 'export default {\n  poll: nope,\n}' }, /\.sfn\.ts:2: nope is not defined/],
    [{ '.sfn.yaml': 'region: eu-west-1' }, /"region". It belongs under credentials/],
  ])('%j are refused with their place', async (files, message) => {
    expect(await new Project(files, { SFN_SANDBOX: '' }).run('list')).toMatchObject({
      code: 2,
      stderr: expect.stringMatching(message),
    })
  })

  it('include a --config that is not there', async () => {
    expect(await new Project().run('list -c no.ts')).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('no.ts does not exist'),
    })
  })
})

describe('the account', () => {
  const keys = (accessKeyId: string) => ({ accessKeyId, secretAccessKey: 'x' })
  const locations = { west: { region: 'us-west-2' }, other: keys('OTHER') }
  const files = {
    '.sfn.json': { credentials: { region: 'eu-west-1', ...keys('MAIN') }, locations },
    keys: '[mine]\naws_access_key_id=PROFILE\naws_secret_access_key=x',
  }

  it.each([
    ['', 'eu-west-1', 'MAIN'],
    ['--region ap-south-1', 'ap-south-1', 'MAIN'],
    ['--location west', 'us-west-2', 'MAIN'],
    ['--location other', 'eu-west-1', 'OTHER'],
    ['--location west --profile mine', 'us-west-2', 'PROFILE'],
  ])('with "%s" is %s as %s', async (flags, region, accessKeyId) => {
    const { aws, project } = await onTheWire(files)
    await project.ok(`list ${flags}`, { env: { AWS_SHARED_CREDENTIALS_FILE: project.path('keys') } })
    expect(aws.calls).toMatchObject([{ region, accessKeyId }])
  })
})

describe("Ruby sfn's spellings", () => {
  it('are read as ours', () => {
    const ruby = {
      nesting_bucket: 'b',
      credentials: { aws_region: 'r', aws_access_key_id: 'k', aws_sts_role_arn: 'arn' },
      options: { disable_rollback: true, notification_topics: ['t'] },
      callbacks: { before_create: ['aws_mfa'], default: ['aws_assume_role', 'stack_policy', 'serverspec_validator'] },
      stack_policy: { update: 'defenseless' },
    }
    expect(translateRubySpellings(ruby)).toMatchObject({
      nestingBucket: 'b',
      credentials: { region: 'r', accessKeyId: 'k', roleArn: 'arn' },
      options: { rollback: false, notificationTopics: ['t'] },
      callbacks: { beforeCreate: ['mfa'], default: ['assume-role', 'stack-policy', 'serverspec'] },
      plugins: { 'stack-policy': { update: 'defenseless' } },
    })
  })

  it('never touch a name that a user chose, and change nothing the second time', () => {
    const name = fc.oneof(fc.stringMatching(/^[a-z]+_[a-z]+$/), fc.constantFrom('aws_region', 'apply_stack'))
    fc.assert(
      fc.property(name, fc.dictionary(name, name), (chosen, map) => {
        const stacks = { [chosen]: { parameters: map, mappings: map, stacks: { [chosen]: { parameters: map } } } }
        const same = { stacks, options: { tags: map }, plugins: { [chosen]: map }, sandbox: { fail: map } }
        const ours = translateRubySpellings({ ...same, locations: { [chosen]: { aws_region: chosen } } })
        expect(ours).toEqual({ ...same, locations: { [chosen]: { region: chosen } } })
        expect(translateRubySpellings(ours)).toEqual(ours)
      }),
    )
  })
})

describe('sfn conf', () => {
  it('hides keys, parameter values and whatever sounds secret', async () => {
    const settings = {
      credentials: {
        region: 'eu-west-1',
        accessKeyId: 'hush1',
        secretAccessKey: 'hush2',
        endpoint: 'http://me:hush3@127.0.0.1',
      },
      plugins: { chat: { apiKey: 'hush4', webhookUrl: 'hush5', password: 6666, room: 'lobby' } },
      stacks: { app: { parameters: { A: 'hush7' }, stacks: { Child: { parameters: { B: ['hush8'] } } } } },
    }
    for (const line of ['conf', 'conf --json']) {
      const { stdout } = await new Project({ '.sfn.json': settings }).ok(line)
      expect(stdout).toMatch(/eu-west-1.*lobby/s)
      expect(stdout).not.toMatch(/hush|6666/)
    }
  })

  it('generates the example, beside any settings that there are, and overwrites nothing', async () => {
    const project = new Project()
    expect((await project.ok('conf --generate --json')).json.file).toBe(project.path('.sfn.ts'))
    expect((await project.ok('conf --json')).json.file).toBe(project.path('.sfn.ts'))
    expect((await project.ok('conf --generate --json')).json.file).toBe(project.path('.sfn.example.ts'))
    expect((await project.run('conf --generate')).code).toBe(2)
  })
})

it('loads the example with every line of it switched on', async () => {
  const example = readFileSync(join(ROOT, '.sfn.example.ts'), 'utf8').replace(/^( +)\/\/ /gm, '$1')
  expect(await conf({ '.sfn.ts': example }, '--sandbox')).toMatchObject({
    locations: { west: { region: 'us-west-2' } },
    options: { capabilities: ['CAPABILITY_IAM'] },
  })
})
