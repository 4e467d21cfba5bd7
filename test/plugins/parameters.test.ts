import { createCipheriv, pbkdf2Sync } from 'node:crypto'
import { mkdirSync, readdirSync, readFileSync, statSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { TestProject } from 'sfn-ts/testing'
import { describe, expect, test, vi } from 'vitest'
import { lock, unlock } from '../../plugins/parameters/encryption.ts'
import { fillStacks } from '../../plugins/parameters/fill.ts'
import { settingsIn } from '../../plugins/parameters/formats.ts'
import { parseSettings } from '../../src/template/read.ts'
import { Project } from '../support/project.ts'
import { KEYS, onTerminal } from '../support/pty.ts'
import { nested, templateWith } from '../support/templates.ts'

const text = { Type: 'String', Default: 'unset' }
const TEMPLATES = {
  'templates/web.json': templateWith({
    Parameters: { SshKey: text, Version: text },
    Outputs: { Said: { Value: { Ref: 'SshKey' } } },
  }),
  'templates/network.json': templateWith({ Outputs: { VpcId: { Value: 'vpc-1' } } }),
  'templates/whole.json': { Resources: { WebTier: nested('web.json') } },
}
const APP = { template: 'web', parameters: { ssh_key: 'hunter2-value' } }
const KEY = { SFN_PARAMETERS_KEY: 'correct horse' }

const projectWith = (files: object, config: object = {}, env: object = {}, others: object[] = []) =>
  new TestProject({ plugins: ['parameters', ...others], files: { ...TEMPLATES, ...files }, config, env })

async function deployed(project: TestProject, line = 'create app') {
  const run = await project.run(line)
  expect(run.exitCode, run.stderr).toBe(0)
  return run.stacks.app
}

async function refusal(project: TestProject, line = 'create app', env = {}) {
  const run = await project.run(line, { env })
  expect(run.exitCode, run.stderr).toBe(2)
  return run.stderr
}

describe('parameter files', () => {
  test.each([
    [
      'app.json',
      '{"template":"web","parameters":{"ssh_key":"012345678901","Version":5.10},"options":{"tags":{"a":1.0}}}',
    ],
    ['app.yaml', 'template: web\nparameters:\n  SshKey: 012345678901\n  version: 5.10\noptions: {tags: {a: 1.0}}'],
    ['app.yml', 'template: web\nparameters: {SshKey: 012345678901, Version: 5.10}\ntags: {a: 1.0}'],
    [
      'app.ts',
      "const Version: string = '5.10'\nexport default { template: 'web', parameters: { SshKey: '012345678901', Version }, tags: { a: '1.0' } }",
    ],
  ])('with stacks/%s, create needs no flags and values keep their spelling', async (name, content) => {
    const { parameters, tags } = await deployed(projectWith({ [`stacks/${name}`]: content }))
    expect({ parameters, tags }).toEqual({
      parameters: { SshKey: '012345678901', Version: '5.10' },
      tags: { a: '1.0' },
    })
  })

  test("the AWS CLI's list and CodePipeline's file are read", async () => {
    const project = projectWith({
      'stacks/app.json': { Parameters: { SshKey: 'a', Version: 'b' }, Tags: { team: 'x' } },
    })
    expect(await deployed(project, 'create app -f web')).toMatchObject({
      parameters: { SshKey: 'a' },
      tags: { team: 'x' },
    })
    const list = [
      { ParameterKey: 'SshKey', ParameterValue: '' },
      { ParameterKey: 'Version', UsePreviousValue: true },
    ]
    project.write({ 'stacks/app.json': list })
    expect((await deployed(project, 'update app --yes')).parameters).toEqual({ SshKey: '', Version: 'b' })
  })

  test('a flag is stronger than the settings, and those than the file', async () => {
    const file = { template: 'web', parameters: { ssh_key: 'file', Version: 'file' }, tags: { a: 'file', b: 'file' } }
    const stacks = { app: { parameters: { SshKey: 'settings' }, options: { tags: { a: 'settings' } } } }
    expect(
      await deployed(projectWith({ 'stacks/app.json': file }, { stacks }), 'create app -m Version=flag'),
    ).toMatchObject({
      parameters: { SshKey: 'settings', Version: 'flag' },
      tags: { a: 'settings', b: 'file' },
    })
  })

  test('in infrastructure mode one file reaches nested stacks, their mappings too', async () => {
    const tier = { parameters: { version: 2 }, apply_stacks: ['net'], mappings: { VpcId: 'ssh_key' } }
    const files = { 'infra/prod.json': { template: 'whole', stacks: { web_tier: tier } } }
    const config = { callbacks: { default: ['parameters_infrastructure'] }, sfn_parameters: { directory: 'infra' } }
    const project = projectWith(files, config)
    await project.run('create net -f network')
    const run = await project.run('create app', { env: { SFN_PARAMETERS_DESTINATION: 'prod' } })
    expect(run.stacks.app.nested[0].parameters).toEqual({ SshKey: 'vpc-1', Version: '2' })
    expect(await refusal(project, 'create b', { SFN_PARAMETERS_DESTINATION: 'prd' })).toMatch(
      /no file for the destination prd.\nThere are prod/,
    )
  })

  describe('with two nested stacks', () => {
    const network = (Value: string) => templateWith({ Outputs: { VpcId: { Value } } })
    const pair = (A: object, B: object, app: object = {}, files: object = {}) =>
      projectWith(
        {
          'templates/one.json': network('vpc-1'),
          'templates/two.json': network('vpc-2'),
          'templates/tier.json': templateWith({ Parameters: { VpcId: text, Network: text } }),
          'templates/pair.json': {
            Parameters: { VpcId: text },
            Resources: { A: nested('tier.json'), B: nested('tier.json') },
          },
          'stacks/app.json': { template: 'pair', stacks: { A, B } },
          ...files,
        },
        { stacks: { app, net1: { template: 'one' }, net2: { template: 'two' } } },
      )
    const values = (stack, name: string) => [stack, ...stack.nested].map(({ parameters }) => parameters[name])
    const mappings = { VpcId: 'Network' }

    test('one output is mapped to both, and by the settings to a third parameter', async () => {
      const tier = { apply_stacks: ['net1'], mappings }
      const app = await deployed(
        pair(tier, tier, { applyStacks: ['net1'], mappings: { VpcId: 'VpcId' } }),
        'deploy --yes',
      )
      expect(values(app, 'Network')).toEqual([undefined, 'vpc-1', 'vpc-1'])
      expect(app.parameters.VpcId).toBe('vpc-1')
    })

    test('each takes only from the stacks that it applies, in an environment too', async () => {
      const files = { 'environments/dev.yaml': 'stackNamePrefix: dev-' }
      const project = pair({ apply_stacks: 'net1', mappings }, { apply_stacks: 'net2', mappings }, {}, files)
      const { stacks, stderr } = await project.run('deploy --yes --env dev')
      expect(values(stacks['dev-app'], 'VpcId'), stderr).toEqual(['unset', 'vpc-1', 'vpc-2'])
      expect(values(stacks['dev-app'], 'Network')).toEqual([undefined, 'vpc-1', 'vpc-2'])
    })

    test("an environment's own applied stack reaches the whole tree", async () => {
      const files = { 'environments/dev.yaml': 'stacks: {app: {applyStacks: [net2]}}' }
      const app = await deployed(pair({ apply_stacks: 'net1' }, {}, {}, files), 'deploy --yes --env dev')
      expect(values(app, 'VpcId')).toEqual(['vpc-2', 'vpc-2', 'vpc-2'])
    })

    test('a stack applied to a misspelt one is warned of', async () => {
      const project = pair({ stacks: { Typo: { apply_stacks: 'net1' } } }, {})
      expect((await project.run('deploy --yes')).stderr).toContain('net1 is applied to A__Typo, but no nested stack')
    })
  })

  test.each([
    'parameters: {SshKey: True, Version: [FALSE, true]}\ntags: {a: True}',
    'parameters: {SshKey: {env: NOT_SET, default: True, secret: False}, Version: [FALSE, true]}\noptions: {tags: {a: True}}',
    'Parameters: {SshKey: True, Version: [FALSE, true]}\nTags: {a: True}',
  ])('booleans keep their spelling in %j', async (content) => {
    expect(await deployed(projectWith({ 'stacks/app.yaml': content }), 'create app -f web')).toMatchObject({
      parameters: { SshKey: 'True', Version: 'FALSE,true' },
      tags: { a: 'True' },
    })
  })

  test('in the settings too, where a switch stays a boolean', async () => {
    const settings = 'poll: True\nstacks: {tags: {parameters: {D: True}, options: {rollback: False, tags: {a: FALSE}}}}'
    expect(parseSettings(settings, '.sfn.yaml').value).toEqual({
      poll: true,
      stacks: { tags: { parameters: { D: 'True' }, options: { rollback: false, tags: { a: 'FALSE' } } } },
    })
  })

  test.each([{ env: 'TOK', secret: true }, { secrets_manager: 'db' }, { resolver: 'secretsManager', name: 'db' }])(
    'a flag that overrides %j does not reveal the deployed value',
    async (SshKey) => {
      const project = projectWith({ 'stacks/app.json': { template: 'web', parameters: { SshKey } } })
      await deployed(project, 'create app -m SshKey=deployed-secret')
      const { stdout, stderr } = await project.run('diff app -m SshKey=plain-new')
      expect(stdout).toContain('SshKey')
      expect(stdout + stderr).not.toContain('deployed-secret')
    },
  )

  test.each(['deploy', 'status', 'destroy', 'graph', 'list'])('%s with no stack named', async (command) => {
    const project = projectWith({
      'stacks/a.json': APP,
      'stacks/b.yaml': 'apply_stacks: a',
      'stacks/_common.ts': 'throw 1',
    })
    const stacks = await project.withHost(async (host) => {
      await fillStacks({ command, config: host.config }, { ...host, options: { mode: 'stacks' } })
      return host.config.stacks
    })
    if (command === 'list') expect(stacks).toEqual({})
    else expect(stacks).toMatchObject({ a: { template: 'web' }, b: { applyStacks: ['a'] } })
  })

  test.each([
    [
      { 'stacks/app.yaml': 'template: web\nparamters: {}' },
      /app.yaml:2:1: unknown key "paramters". Did you mean parameters\?/,
    ],
    [{ 'stacks/app.yaml': 'parameters:\n  SshKey:\n' }, /app.yaml:2:3: parameters.SshKey: expected a value/],
    [{ 'stacks/app.json': '{"parameters": {,}}' }, /app.json:1:17: invalid JSON/],
    [{ 'stacks/app.json': [{ ParameterKey: 'A' }] }, /no ParameterValue/],
    [
      { 'stacks/app.json': [1, 2].map((ParameterValue) => ({ ParameterKey: 'A', ParameterValue })) },
      /A is given twice/,
    ],
    [{ 'stacks/app.json': { Parameters: {}, StackPolicy: {} } }, /StackPolicy: is not read/],
    [{ 'stacks/app.json': APP, 'stacks/app.yml': '' }, /app.json and .*app.yml are for the same stack/],
    [{ 'stacks/app.rb': '' }, /app.rb is Ruby/],
    [{ stacks: 'a file' }, /Cannot read the folder/],
  ])('%j is bad input', async (files, message) => {
    expect(await refusal(projectWith(files))).toMatch(message)
  })

  test('any JSON is read, or refused as bad input', () => {
    const keys = fc.constantFrom('parameters', 'stacks', 'mappings', 'Parameters', 'options', 'tags', 'apply_stacks')
    const { value } = fc.letrec((tie) => ({
      value: fc.oneof({ maxDepth: 3 }, fc.jsonValue({ maxDepth: 1 }), fc.dictionary(keys, tie('value'))),
    }))
    fc.assert(
      fc.property(value, (given) => {
        try {
          expect(settingsIn({ value: given, where: () => 'here' })).toHaveProperty('parameters')
        } catch (error) {
          expect(error).toMatchObject({ code: 'PARAMETER_FILE_INVALID', message: expect.stringMatching(/^here: /) })
        }
      }),
    )
  })
})

describe('resolvers', () => {
  const asking = (SshKey: object, others: object[] = []) =>
    projectWith(
      { 'stacks/app.json': { template: 'web', parameters: { SshKey } }, 'key.txt': '\uFEFFfrom file\r\n' },
      {},
      { GIVEN: 'from env' },
      others,
    )

  test.each([
    [{ env: 'GIVEN' }, 'from env'],
    [{ resolver: 'env', name: 'ABSENT', default: 5 }, '5'],
    [{ file: 'key.txt' }, 'from file'],
    [{ resolver: 'file', path: 'key.txt' }, 'from file'],
    [{ stackOutput: 'net.VpcId' }, 'vpc-1'],
    [{ resolver: 'stack_output', stack: 'net', output: 'vpc_id' }, 'vpc-1'],
    [{ vault: 'a' }, 'vault a'],
  ])('%j gives %s', async (request, value) => {
    const project = asking(request, [{ name: 'vault', resolvers: { vault: ({ vault }) => `vault ${vault}` } }])
    await project.run('create net -f network')
    expect((await deployed(project)).parameters.SshKey).toBe(value)
  })

  test('a secret reaches the stack and no output', async () => {
    const run = await asking({ env: 'GIVEN', secret: true }).run('create app --json --debug')
    expect(run.stacks.app.outputs.Said).toBe('from env')
    expect(run.stdout + run.stderr).not.toContain('from env')
  })

  test.each([
    [{ env: 'ABSENT' }, 'for SshKey: The environment variable ABSENT is not set'],
    [{ env: 'GIVEN', secrte: true }, 'Did you mean secret?'],
    [{ file: 'none.txt' }, 'Cannot read'],
    [{ stackOutput: 'net' }, 'Write stack.OutputName'],
    [{ stackOutput: 'net.VpcId' }, 'no stack named net'],
    [{ ssm: '/a' }, 'The sandbox cannot read the SSM parameter /a'],
  ])('%j is bad input', async (request, message) => {
    expect(await refusal(asking(request))).toContain(message)
  })
})

/** What Ruby sfn-parameters writes. */
function lockedByRuby(content: object, key: string, iterations = 10_000) {
  const [salt, iv] = [Buffer.alloc(16, 0xfb), Buffer.alloc(16, 0xff)]
  const cipher = createCipheriv('aes-256-cbc', pbkdf2Sync(key, salt, iterations, 32, 'sha1'), iv)
  const encode = (bytes: Buffer) => bytes.toString('base64').replaceAll('+', '-').replaceAll('/', '_')
  const encrypted = Buffer.concat([cipher.update(JSON.stringify(content)), cipher.final()])
  return {
    iv: encode(iv),
    cipher: 'AES-256-CBC',
    content: encode(encrypted),
    salt: encode(salt),
    sfn_parameters_lock: 'ssl',
  }
}

async function locked(name = 'app.json', content: unknown = APP) {
  const project = projectWith({ [`stacks/${name}`]: content }, {}, KEY)
  expect((await project.run('parameters lock app')).exitCode).toBe(0)
  return { project, stored: project.read(`stacks/${name}`) }
}

describe('locked files', () => {
  test('hide their content, deploy with no flags, and unlock to the same bytes', async () => {
    const yaml = '# ours\r\ntemplate: web\r\nparameters: {SshKey: hunter2-value}\r\n'
    const { project, stored } = await locked('app.yaml', yaml)
    expect(JSON.parse(stored)).toMatchObject({ sfn_parameters_lock: 'aes-256-gcm', version: 1 })
    expect(stored).not.toContain('hunter2')
    expect((await deployed(project)).parameters.SshKey).toBe('hunter2-value')
    expect(JSON.parse((await project.run('parameters show app')).stdout).parameters).toEqual({
      SshKey: 'hunter2-value',
    })
    await project.run('parameters lock stacks/app.yaml')
    expect(project.read('stacks/app.yaml')).toBe(stored)
    await project.run('parameters unlock app')
    expect(project.read('stacks/app.yaml')).toBe(yaml)
    expect(statSync(join(project.directory, 'stacks/app.yaml')).mode & 0o777).toBe(0o600)
  })

  test('are told from plain ones with no key', async () => {
    const { project } = await locked()
    project.write({ 'stacks/web.YAML': 'template: web' })
    const { stdout } = await project.run('parameters', { env: { SFN_PARAMETERS_KEY: '' } })
    expect(stdout).toBe('locked  stacks/app.json\nplain   stacks/web.YAML\n')
  })

  test("Ruby's open, with Ruby's settings", async () => {
    const config = { sfn_parameters: { safe: { key: 'old key', type: 'ssl', iterations: 500 } } }
    const project = projectWith({ 'stacks/app.json': lockedByRuby(APP, 'old key', 500) }, config)
    expect((await deployed(project)).parameters.SshKey).toBe('hunter2-value')
  })

  test("no wrong key opens one of Ruby's, though some get past the padding", async () => {
    const file = lockedByRuby(APP, 'right', 1)
    const tries = Array.from({ length: 2000 }, (_, n) => unlock(file, { key: `wrong ${n}`, rubyIterations: 1 }, 'f'))
    expect((await Promise.allSettled(tries)).filter(({ status }) => status === 'fulfilled')).toEqual([])
  })

  test.each(['create app', 'parameters unlock app', 'parameters edit app'])(
    '%s with a wrong key changes nothing',
    async (line) => {
      const { project, stored } = await locked()
      expect(await refusal(project, line, { SFN_PARAMETERS_KEY: 'mistaken' })).toContain('the key is wrong')
      expect(project.read('stacks/app.json')).toBe(stored)
    },
  )

  test('with no key, a stack can still be described and destroyed', async () => {
    const { project } = await locked()
    await deployed(project)
    const env = { SFN_PARAMETERS_KEY: '' }
    expect(await refusal(project, 'update app --yes', env)).toContain('is locked, and no key is set')
    expect((await project.run('describe app', { env })).exitCode).toBe(0)
    expect((await project.run('destroy a* --yes', { env })).stacks).toEqual({})
  })

  test('any bytes come back, and no altered file opens', async () => {
    const parts = fc.constantFrom('salt', 'iv', 'tag', 'content')
    const property = fc.asyncProperty(
      fc.uint8Array({ minLength: 1 }),
      fc.string({ unit: 'grapheme' }),
      parts,
      fc.nat(),
      async (plain, key, part, at) => {
        const file = JSON.parse(await lock(Buffer.from(plain), key))
        expect(await unlock(file, { key: key.normalize('NFD') }, 'f')).toEqual(Buffer.from(plain))
        const altered = Buffer.from(file[part], 'base64url')
        altered[at % altered.length] ^= 1
        await expect(unlock({ ...file, [part]: altered.toString('base64url') }, { key }, 'f')).rejects.toThrow(
          'altered',
        )
        await expect(unlock({ ...file, tag: file.tag.slice(0, 16) }, { key }, 'f')).rejects.toThrow('altered')
      },
    )
    await fc.assert(property, { numRuns: 3 })
  })

  test('a newer version, a program and an invalid file are each refused', async () => {
    const files = {
      'stacks/a.json': { sfn_parameters_lock: 'x', version: 2 },
      'stacks/b.ts': 'export default {}',
      'stacks/c.json': '{',
    }
    const project = projectWith(files, {}, KEY)
    expect(await refusal(project, 'parameters show a')).toContain('locked by a newer sfn')
    expect(await refusal(project, 'parameters lock b')).toContain('only JSON and YAML can be locked')
    expect(await refusal(project, 'parameters lock c')).toContain('invalid JSON')
  })
})

describe('editing', () => {
  /** An editor that runs a line of shell on `$1`, and a temporary folder to watch. */
  function editor({ directory }: { directory: string }, script: string) {
    const TMPDIR = join(directory, 'tmp $(x)')
    mkdirSync(TMPDIR, { recursive: true })
    const env = { VISUAL: `sh -c '${script}' sh`, TMPDIR, XDG_RUNTIME_DIR: '' }
    return { env, leftBehind: () => readdirSync(TMPDIR) }
  }
  const shown = async (project: TestProject, name = 'app') =>
    JSON.parse((await project.run(`parameters show ${name} --json`)).stdout)

  test('create writes a locked file, and never over one that exists', async () => {
    const project = projectWith({ given: APP }, {}, KEY)
    const { env, leftBehind } = editor(project, 'cp given "$1"')
    await project.run('parameters create app', { env })
    expect(project.read('stacks/app.json')).not.toContain('hunter2')
    expect(await shown(project)).toEqual(APP)
    expect(leftBehind()).toEqual([])
    expect(await refusal(project, 'parameters create app.yaml', env)).toContain('app.json already exists')
  })

  test('create with no key is refused before the editor opens, unless --unlocked', async () => {
    const project = projectWith({})
    const { env } = editor(project, 'echo "template: web" > "$1"')
    expect(await refusal(project, 'parameters create app', env)).toContain('no key is set')
    await project.run('parameters create app.yaml --unlocked', { env })
    expect(project.read('stacks/app.yaml')).toBe('template: web\n')
  })

  test('a locked file stays locked, and is not rewritten when nothing changed', async () => {
    const { project, stored } = await locked()
    await project.run('parameters edit app', editor(project, 'true'))
    expect(project.read('stacks/app.json')).toBe(stored)
    await project.run('parameters edit app', editor(project, 'sed -i.bak s/hunter2/hunter3/ "$1"'))
    expect(project.read('stacks/app.json')).not.toContain('hunter')
    expect((await shown(project)).parameters.ssh_key).toBe('hunter3-value')
  })

  test.each([
    ['crashes', 'sed -i.bak s/value/other/ "$1"; kill $$', 1],
    ['leaves it invalid', 'echo "parameters: {a: !hunter3 }" > "$1"', 2],
    ['leaves it empty', ': > "$1"', 2],
  ])('an editor that %s loses nothing and leaves no plain text', async (_, script, exitCode) => {
    const { project, stored } = await locked('app.yaml')
    const { env, leftBehind } = editor(project, script)
    const run = await project.run('parameters edit app --debug', { env })
    expect(run).toMatchObject({ exitCode, stderr: expect.not.stringContaining('hunter') })
    expect(project.read('stacks/app.yaml')).toBe(stored)
    expect(leftBehind()).toEqual([])
    expect(JSON.parse(project.read('.sfn-state/parameters/app.yaml'))).toHaveProperty('sfn_parameters_lock')
  })

  test('a file that changed in the meantime is not overwritten, and the draft is kept', async () => {
    const { project } = await locked()
    const run = await project.run(
      'parameters edit app',
      editor(project, 'sed -i.bak s/hunter2/mine/ "$1"; echo {} > stacks/app.json'),
    )
    expect(run.stderr).toContain('changed while you were editing')
    expect(await shown(project)).toEqual({})
    expect((await shown(project, '.sfn-state/parameters/app.json')).parameters.ssh_key).toBe('mine-value')
  })

  test('on a terminal, a mistake goes back to the editor', async () => {
    const project = new Project({ 'stacks/app.yaml': 'template: a\n' })
    const { env } = editor(project, 'grep -q oops "$1" && echo "template: b" > "$1" || echo "oops: 1" > "$1"')
    const terminal = onTerminal(project, 'parameters edit app', { env })
    await terminal.see('What now?')
    terminal.press(KEYS.enter)
    expect(await terminal.exited).toBe(0)
    expect(project.read('stacks/app.yaml')).toBe('template: b\n')
  })

  test.each(['SIGINT', 'SIGKILL'])(
    'after %s the plain copy is gone, at the latest by the next edit',
    async (signal) => {
      const project = new Project({ 'stacks/app.json': APP }, KEY)
      await project.ok('parameters lock app')
      const { env, leftBehind } = editor(
        project,
        'echo $$ > editor.pid; echo editing >&2; exec sleep 60 >/dev/null 2>&1',
      )
      const { child, until } = project.start('parameters edit app', env)
      await until(/editing/)
      child.kill(signal)
      await vi.waitFor(() => expect(child.exitCode ?? child.signalCode).not.toBeNull(), 30_000)
      try {
        process.kill(Number(readFileSync(project.path('editor.pid'), 'utf8')))
      } catch {}
      if (signal === 'SIGKILL') await project.ok('parameters edit app', editor(project, 'true'))
      expect(leftBehind()).toEqual([])
    },
  )
})
