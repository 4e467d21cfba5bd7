import { execFileSync, spawnSync } from 'node:child_process'
import { cpSync, existsSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { describe, expect, it } from 'vitest'
import { Project, ROOT } from '../support/project.ts'
import { templateWith } from '../support/templates.ts'

/** Runs a program as a user would, with nothing of the npm run that started the tests. */
function run(project: Project, cwd: string, command: string, ...args: string[]) {
  const env = Object.fromEntries(
    Object.entries(project.env).filter(
      ([name]) => !/^(?:npm_(?!config)|npm_config_local_prefix|NODE_ENV|SFN_SANDBOX)/.test(name),
    ),
  )
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, env, encoding: 'utf8' })
  expect(status, `${command} ${args.join(' ')}\n${stdout}${stderr}`).toBe(0)
  return { stdout: stdout.trim(), stderr }
}

function pack(project: Project, folder: string) {
  const { stdout } = run(project, folder, 'npm', 'pack', '--silent', '--pack-destination', project.home)
  return join(project.home, stdout.split('\n').at(-1) ?? '')
}

/** A repository of the source as it stands, with nothing built or installed. */
function freshClone(project: Project) {
  const clone = join(project.home, 'clone')
  const listing = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], { cwd: ROOT })
  const files = listing
    .toString()
    .split('\0')
    .filter((file) => file && existsSync(join(ROOT, file)))
  for (const file of files) cpSync(join(ROOT, file), join(clone, file))
  run(project, clone, 'git', 'init', '--quiet')
  run(project, clone, 'git', 'add', '--all')
  run(
    project,
    clone,
    'git',
    '-c',
    'user.name=test',
    '-c',
    'user.email=test@example.com',
    'commit',
    '--quiet',
    '-m',
    'All',
  )
  return clone
}

const SOURCES = {
  'the packed tarball'(project: Project) {
    const clone = freshClone(project)
    run(project, clone, 'npm', 'ci', '--ignore-scripts', '--no-audit')
    return pack(project, clone)
  },
  'a git URL': (project: Project) => `git+${pathToFileURL(freshClone(project))}`,
}

describe('installed into an empty folder', () => {
  it.each(Object.entries(SOURCES))('from %s, sfn starts a project, deploys it and hosts a plugin', (_, source) => {
    const project = new Project()
    const install = (what: string) =>
      run(project, project.directory, 'npm', 'install', '--no-audit', '--prefix', '.', what)
    const sfn = (line: string) =>
      run(project, project.directory, project.path('node_modules/.bin/sfn'), ...line.split(' '))
    install(source(project))
    expect(existsSync(project.path('node_modules/sfn-ts/dist/types/src/index.d.ts'))).toBe(true)
    sfn('init')
    sfn('create network --sandbox')
    expect(JSON.parse(sfn('create app --apply-stack network --sandbox --json').stdout).status).toBe('CREATE_COMPLETE')

    install(pack(project, join(ROOT, 'examples', 'plugin-package')))
    project.write({ '.sfn.ts': project.read('.sfn.ts').replace('default: [', "default: ['notify', ") })
    expect(sfn('destroy app --sandbox --yes --allow-data-loss').stderr).toContain('notify: app is DELETE_COMPLETE')

    cpSync(join(ROOT, 'examples', 'recipes'), project.path('recipes'), { recursive: true })
    const recipes = ['keep-roles', 'cost', 'event-log', 'summary', 'lock', 'ticket'].map(
      (name) => `./recipes/${name}.ts`,
    )
    const app = { template: './topic.json', callbacks: { afterDeploy: { run: 'echo "$SFN_STACK" > ran.txt' } } }
    project.write({
      'recipes.json': { callbacks: { default: recipes }, stacks: { app } },
      'topic.json': templateWith(),
    })
    expect(sfn('deploy --sandbox --config recipes.json --ticket T-1').stderr).toContain('Deploy succeeded: app created')
    expect(JSON.parse(sfn('describe app --sandbox --json').stdout).tags.ticket).toBe('T-1')
    expect(project.read('ran.txt')).toBe('app\n')
  })
})
