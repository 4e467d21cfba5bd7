import { chmodSync, mkdirSync, renameSync, statSync, symlinkSync, truncateSync, utimesSync } from 'node:fs'
import fc from 'fast-check'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { ASSET_PROPERTIES } from '../../src/assets/properties.ts'
import { getAt, setAt } from '../../src/support/data.ts'
import { Project, ROOT } from '../support/project.ts'
import { lambda, packaged, sam, samFunction, stored } from './support.ts'

const app = (code: unknown = 'api') => ({ Resources: { Api: lambda(code) } })
const withApi = (files: object = {}) => new Project({ 'app.json': app(), 'api/index.js': 'one', ...files })
const keyOf = async (project: Project) => (await packaged(project)).assets[0].key
const refusal = async (project: Project, file = 'app.json') => {
  const { code, json } = await project.run(`package -f ${file} --output-directory out --json`)
  expect(code).toBe(2)
  return `${json.error.message} ${json.error.fix}`
}

describe('the name of an asset', () => {
  it('is the same for the same files, whatever their order, times, folder and other permissions', async () => {
    const name = fc.stringMatching(/^[a-cé]{1,2}(?:\/[A-C]){0,1}\.js$/)
    const property = fc.asyncProperty(fc.dictionary(name, fc.string(), { minKeys: 1, maxKeys: 5 }), async (files) => {
      const entries = Object.entries(files)
      const under = (folder: string, all: typeof entries) =>
        Object.fromEntries(all.map(([n, t]) => [`${folder}/${n}`, t]))
      const one = new Project({ 'app.json': app(), ...under('api', entries) })
      const other = new Project({ 'app.json': app('b'), ...under('b', entries.toReversed()) })
      for (const [file] of entries) {
        utimesSync(other.path(`b/${file}`), 1e6, 1e6)
        chmodSync(other.path(`b/${file}`), 0o600)
      }
      const [a, b] = [await packaged(one), await packaged(other)]
      expect(a.assets[0].key).toBe(b.assets[0].key)
      expect(stored(one, a.assets[0])).toEqual(stored(other, b.assets[0]))
      expect(Object.entries(await a.files()).map(([n, { text }]) => [n, text])).toEqual(
        entries.toSorted(([x], [y]) => (x < y ? -1 : 1)),
      )
    })
    await fc.assert(property, { numRuns: 6, seed: 1 })
  })

  it("changes with a file's content, name or executable bit, and the zip keeps that bit", async () => {
    const project = withApi()
    const keys = [await keyOf(project), await keyOf(project.write({ 'api/index.js': 'two' }))]
    renameSync(project.path('api/index.js'), project.path('api/bootstrap'))
    keys.push(await keyOf(project))
    chmodSync(project.path('api/bootstrap'), 0o700)
    const { assets, files } = await packaged(project)
    expect(new Set([...keys, assets[0].key]).size).toBe(4)
    expect(await files()).toEqual({ bootstrap: { text: 'two', isExecutable: true } })
  })

  it('follows an edit that keeps the size and the time, once the digest is cached', async () => {
    const project = withApi()
    utimesSync(project.path('api/index.js'), 1e6, 1e6)
    const now = Date.now.bind(Date)
    const clock = vi.spyOn(Date, 'now').mockImplementation(() => now() + 60_000)
    onTestFinished(() => clock.mockRestore())
    const before = await keyOf(project)
    expect(statSync(`${project.env.SFN_CACHE_DIR}/assets`).isDirectory()).toBe(true)
    expect(await keyOf(project)).toBe(before)
    utimesSync(project.write({ 'api/index.js': 'two' }).path('api/index.js'), 1e6, 1e6)
    expect(await keyOf(project)).not.toBe(before)
  })
})

describe('what is packed', () => {
  it("leaves out git's and sfn's files and the exclusions, also behind a link, and warns of .env", async () => {
    const project = new Project({
      '.sfn.json': { assets: { '.': { exclude: ['*.md', 'test/', '/app.json', 'out'] } }, plugins: {} },
      ...{ 'app.json': app('.'), 'index.js': '', 'lib/a.md': '', 'lib/app.json': '', 'test/a.js': '' },
      ...{ '.git/HEAD': '', 'lib/.git': '', '.sfn-aws': 'keys', '.sfn-state/x': '', '.env': 'A=1' },
    })
    symlinkSync('.sfn-aws', project.path('harmless'))
    symlinkSync('lib', project.path('linked'))
    const { files, run } = await packaged(project)
    expect(Object.keys(await files())).toEqual(['.env', 'index.js', 'lib/app.json', 'linked/app.json'])
    expect(run.stderr).toMatch(/packed with \.env, which may hold secrets/)
  })

  it('holds many small files and a large one, whole', async () => {
    const many = Object.fromEntries(Array.from({ length: 150 }, (_, n) => [`api/m/${n}.js`, `file ${n}`]))
    const large = 'abcdefg'.repeat(400_000)
    const files = await (await packaged(withApi({ ...many, 'api/large.bin': large }))).files()
    expect(Object.keys(files)).toHaveLength(152)
    expect([files['large.bin']?.text === large, files['m/149.js']?.text]).toEqual([true, 'file 149'])
  })

  it('zips a single file, and takes a zip as it is', async () => {
    const project = withApi({ 'app.json': app('api/index.js') })
    const first = await packaged(project)
    expect(Object.keys(await first.files())).toEqual(['index.js'])
    const zip = stored(project, first.assets[0])
    const { assets } = await packaged(project.write({ 'code.jar': zip, 'app.json': app('code.jar') }))
    expect([stored(project, assets[0]), assets[0].key.endsWith('.jar')]).toEqual([zip, true])
  })

  it.each([
    ['index.ts', '', /TypeScript and no JavaScript/],
    ['package.json', '{"dependencies":{"a":"1"}}', /package.json are not installed/],
    ['requirements.txt', 'requests', /requirements.txt are not installed/],
    ['go.mod', 'module a', /go.mod and nothing compiled/],
  ])('warns of a folder with %s and no build', async (name, text, warning) => {
    const { run } = await packaged(new Project({ 'app.json': app(), [`api/${name}`]: text }))
    expect(run.stderr).toMatch(warning)
  })
})

describe('bad input', () => {
  const yaml = 'Resources:\n  Api:\n    Type: AWS::Lambda::Function\n    Properties:\n      Code: api\n'
  const link = (target: string, name: string) => (project: Project) => {
    project.write({ 'api/index.js': '', '../outside/x': '' })
    symlinkSync(target, project.path(name))
  }
  it.each<[string, (project: Project) => unknown, RegExp]>([
    ['a missing folder', () => undefined, /does not exist/],
    ['an empty folder', (project) => mkdirSync(project.path('api/sub'), { recursive: true }), /is empty/],
    ['a link to its own folder', link('.', 'api/self'), /link self, which loops/],
    ['a link to a folder above', link('..', 'api/up'), /link up, which loops/],
    ['a link to itself', link('a', 'api/a'), /link a, which loops/],
    ['a broken link', link('gone', 'api/a'), /link a, which leads nowhere/],
    ['a link out of the project', link('../../outside', 'api/a'), /link a, which leaves the project/],
    [
      'a folder that is such a link',
      (p) => symlinkSync('../outside', p.write({ '../outside/x': '' }).path('api')),
      /is a link that leaves/,
    ],
    [
      'too much code',
      (p) => truncateSync(p.write({ 'api/big': '' }).path('api/big'), 251 * 2 ** 20),
      /251 MB unzipped.*250 MB/,
    ],
  ])('such as %s names the template, the line and the path', async (_, arrange, problem) => {
    const project = new Project({ 'app.yaml': yaml })
    arrange(project)
    const message = await refusal(project, 'app.yaml')
    expect(message).toMatch(/app\.yaml:5:\d+: "api", in Resources\.Api\.Properties\.Code, /)
    expect(message).toMatch(problem)
  })

  it("counts a function's layers towards Lambda's limit", async () => {
    const Layer = { Type: 'AWS::Lambda::LayerVersion', Properties: { Content: 'api' } }
    const project = withApi({
      'app.json': { Resources: { Layer, Api: lambda('api', { Layers: [{ Ref: 'Layer' }] }) } },
    })
    truncateSync(project.path('api/index.js'), 126 * 2 ** 20)
    expect(await refusal(project)).toMatch(/252 MB unzipped with its layers/)
  })

  it('refuses to write the result over its source', async () => {
    const project = withApi()
    const run = await project.run('package -f app.json --output-directory .')
    expect([run.code, JSON.parse(project.read('app.json'))]).toEqual([2, app()])
  })
})

describe('the properties', () => {
  it('are each rewritten, and a URL is left alone', async () => {
    const template = { ...sam({}), Metadata: {} }
    const paths = ASSET_PROPERTIES.map(({ type, property }, index) => {
      const holder = type.includes('Repo::') ? ['Metadata', type] : ['Resources', `R${index}`, 'Properties']
      if (holder[0] === 'Resources') setAt(template, [...holder.slice(0, 2), 'Type'], type)
      const path = [...holder, ...property.split('.')]
      setAt(template, path, 'api/index.js')
      return path
    })
    setAt(template, ['Resources', 'Remote'], samFunction({ CodeUri: 's3://other/key' }))
    const result = await packaged(withApi({ 'app.json': template }))
    for (const path of paths)
      expect(JSON.stringify(getAt(result.template, path))).toMatch(/sfn\/assets\/[\da-f]{64}\.(?:zip|js)/)
    expect(result.template.Resources.Remote.Properties.CodeUri).toBe('s3://other/key')
  })

  it('are found in Globals, Fn::If and Fn::ForEach', async () => {
    const Resources = {
      A: lambda({ 'Fn::If': ['C', 'api', { ZipFile: 'x' }] }),
      'Fn::ForEach::L': ['N', ['a'], Object.fromEntries([[`F\${N}`, lambda('api')]])],
    }
    const more = { Globals: { Function: { CodeUri: 'api' } }, Conditions: { C: { 'Fn::Equals': [1, 1] } } }
    const { text, assets } = await packaged(
      withApi({ 'app.json': { ...sam(Resources, more), Transform: ['AWS::LanguageExtensions', sam({}).Transform] } }),
    )
    expect(text.split(assets[0].key)).toHaveLength(4)
  })

  it('start at their own template, in a nested stack, a nested application and a pack', async () => {
    const project = new Project({
      '.sfn.json': { sparklePacks: ['../pack'] },
      'app.json': sam({
        Stack: { Type: 'AWS::CloudFormation::Stack', Properties: { TemplateURL: '../pack/part.json' } },
        App: { Type: 'AWS::Serverless::Application', Properties: { Location: 'b/app.json' } },
      }),
      ...{ '../pack/part.json': app(), '../pack/api/a.js': '', 'b/app.json': app(), 'b/api/b.js': '' },
    })
    const { assets, template, run } = await packaged(project)
    expect(assets.map(({ path }) => path)).toEqual(['../pack/api', 'b/api'])
    expect(template.Resources.App.Properties).toEqual({ Location: expect.stringMatching(/^https:.*\.template$/) })
    expect(project.read('out/nested/App.json')).toContain(assets[1].key)
    expect(run.json.templates).toHaveLength(3)
  })

  it('take t.asset, whose path starts at the file that calls it, and no other place does', async () => {
    const head = "import { template, dynamic } from 'sfn-ts'\n"
    const project = withApi({
      'lib/fn.ts': `${head}export default dynamic('fn', (t, name, { Code }) => t.resource(name, 'AWS::Lambda::Function', { Code, Role: 'r' }))`,
      'app.ts': `${head}import fn from './lib/fn.ts'\nexport default template('app', (t) => { t.dynamic(fn, 'api', { Code: t.asset('api') }) })`,
      'bad.ts': `${head}export default template('bad', (t) => { t.resource('t', 'AWS::SNS::Topic', { TopicName: t.asset('api') }) })`,
    })
    const { template, assets } = await packaged(project, 'app.ts')
    expect(template.Resources.Api.Properties.Code).toEqual({ S3Bucket: 'sfn-sandbox', S3Key: assets[0].key })
    expect(project.read('out/app.json')).not.toContain(project.directory)
    expect(await refusal(project, 'bad.ts')).toMatch(/bad\.ts:2: .*TopicName does not take an asset/)
  })
})

describe('a build', () => {
  const built = (Metadata: object, Properties: object = { CodeUri: 'api' }) =>
    sam({ Api: samFunction(Properties, { Metadata }) })

  it("runs in the asset's folder, replaces a BuildMethod, and `from` is what is zipped", async () => {
    const assets = {
      './api/': {
        run: 'mkdir -p dist && cp index.js dist/main.js && touch dist/a.map',
        from: 'dist',
        exclude: '*.map',
      },
    }
    const project = withApi({ '.sfn.json': { assets }, 'app.json': built({ BuildMethod: 'makefile' }) })
    expect(await (await packaged(project)).files()).toEqual({ 'main.js': { text: 'one', isExecutable: false } })
  })

  it('that fails shows its output, and a folder that the settings misspell gets a warning', async () => {
    const project = withApi({ '.sfn.json': { assets: { api: { run: 'echo no compiler; exit 4' }, apo: {} } } })
    const run = await project.run('package -f app.json --output-directory out')
    expect(run.code).toBe(2)
    expect(run.stderr).toMatch(/lists apo.*api \| no compiler.*exited with code 4/s)
  })

  it('is refused for another BuildMethod and for an image, with the way round', async () => {
    const image = built({ Dockerfile: 'Dockerfile' }, { PackageType: 'Image' })
    expect(await refusal(withApi({ 'app.json': built({ BuildMethod: 'go1.x' }) }))).toMatch(
      /go1\.x.*assets: \{ 'api': \{ run/,
    )
    expect(await refusal(withApi({ 'app.json': image }))).toMatch(/app\.json:\d+.*container image.*assets:/)
  })

  it("uses the project's esbuild, for each function that inherits its code, with the same key anywhere", async () => {
    const Metadata = { BuildMethod: 'esbuild', BuildProperties: { Sourcemap: true, External: ['left-out'] } }
    const make = () =>
      new Project({
        'app.json': sam(
          { A: samFunction({}, { Metadata }), B: samFunction({ Handler: 'sub/b.run' }, { Metadata }) },
          { Globals: { Function: { CodeUri: 'api' } } },
        ),
        'api/index.ts': "import { word } from './sub/b'\nimport 'left-out'\nexport const run = (): string => word",
        'api/sub/b.ts': "export const word: string = 'bundled'",
      })
    const [project, other] = [make(), make()]
    expect(await refusal(project)).toMatch(/npm install --save-dev esbuild/)
    for (const each of [project, other]) symlinkSync(`${ROOT}/node_modules`, each.path('node_modules'))
    const { files, template, assets } = await packaged(project)
    expect([Object.keys(await files(0)), Object.keys(await files(1))]).toEqual([
      ['index.js', 'index.js.map'],
      ['sub/b.js', 'sub/b.js.map'],
    ])
    expect((await files())['index.js']?.text).toMatch(/"bundled".*require\("left-out"\)/s)
    expect([template.Globals.Function, assets.length]).toEqual([{}, 2])
    expect((await packaged(other)).assets).toEqual(assets)
    expect(await refusal(project.write({ 'api/index.ts': 'export const = ' }))).toMatch(/index\.ts:1:/)
  })

  it('and a property can come from a plugin', async () => {
    const plugin = `import { writeFileSync } from 'node:fs'
      export default { assets: {
        properties: [{ type: 'Custom::Site', property: 'Pages', packaging: 'zip', reference: ({ key }) => ({ At: key }) }],
        builders: { hugo: ({ output, resource }) => writeFileSync(output + '/index.html', resource.Type) },
      } }`
    const Site = { Type: 'Custom::Site', Properties: { Pages: 'api' }, Metadata: { BuildMethod: 'hugo' } }
    const project = withApi({
      'p.mjs': plugin,
      '.sfn.json': { callbacks: { default: ['./p.mjs'] } },
      'app.json': { Resources: { Site } },
    })
    const { template, assets, files } = await packaged(project)
    expect(template.Resources.Site.Properties.Pages).toEqual({ At: assets[0].key })
    expect((await files())['index.html']?.text).toBe('Custom::Site')
    project.write({
      'bad.mjs': 'export default { assets: { properties: [{}] } }',
      '.sfn.json': { callbacks: { default: ['./bad.mjs'] } },
    })
    expect(await refusal(project)).toMatch(/malformed: an asset property/)
  })
})
