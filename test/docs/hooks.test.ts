import { join } from 'node:path'
import { expect, test } from 'vitest'
import { COMMANDS } from '../../src/generated/manifest.ts'
import { HOOKS } from '../../src/host/events.ts'
import { hookNames } from '../../src/host/hook-names.ts'
import { configure, ROUTES, type Route, setUp } from '../engine/routes.ts'
import { ROOT } from '../support/project.ts'
import { templateWith } from '../support/templates.ts'
import { Page } from './pages.ts'

const PAGE = 'docs/hooks.md'
const WITHOUT_HOOKS = ['plugins install', 'plugins link', 'plugins uninstall']
const ALIASES = ['plugins list']

/** Each line starts from a stack that has an update waiting, and a stack set. */
const OTHER_LINES = [
  ...['deploy --dry-run', 'plan app --plan-only', 'plan app --list', 'diff app', 'status', 'list', 'describe app'],
  ...[
    'outputs app',
    'events app',
    'inspect app',
    'drift app',
    'stack-set describe audit',
    'print -f app',
    'validate -f app',
  ],
  ...[
    'graph -f app',
    'trace -f app',
    'lint -f clean.json',
    'build --no-lint',
    'guard rulegen -t app.json',
    'init fresh',
  ],
  ...['adopt app', 'package -f app --output-directory packaged', 'conf', 'plugins', 'autocomplete bash'],
].map((line) => line.replace('-f app', '-f app.json'))

const SPY = `import { appendFileSync } from 'node:fs'
const spy = (method) => (_, { cwd, env }) => {
  appendFileSync(cwd + '/calls.log', method + '\\n')
  if (env.THROW_IN === method) throw new Error('No.')
}
export default Object.fromEntries(${JSON.stringify(hookNames([]))}.map((method) => [method, spy(method)]))`

/** Runs a line to a failure and then to its end, and lists the forms of each hook that ran. */
async function rowFor(title: string, route: Route, flags: string) {
  const { project } = await setUp(route)
  configure(project, { callbacks: { default: ['./spy.mjs'] } }).write({
    'spy.mjs': SPY,
    'calls.log': '',
    'clean.json': templateWith(),
  })
  const env = { XDG_CACHE_HOME: project.path('cache') }
  for (const THROW_IN of ['afterConfig', ...(flags ? ['applying'] : [])])
    await project.run(`${route.line} ${flags}`, { env: { ...env, THROW_IN } })
  await project.ok(`${route.line} ${flags}`, { env })
  const methods = [...new Set(project.read('calls.log').split('\n'))]
  const hookOf = (method: string) => HOOKS.find((hook) => method.startsWith(hook))
  const formsOf = (hook: string) =>
    methods.flatMap((method) => (hookOf(method) === hook && method.slice(hook.length)) || [])
  return [title, ...HOOKS.map((hook) => formsOf(hook).join(', '))]
}

test('the page has a row for every command', () => {
  const lines = [...Object.values(ROUTES).map(({ line }) => line), ...OTHER_LINES, ...WITHOUT_HOOKS, ...ALIASES]
  // The `guard` commands share their hooks.
  const names = Object.keys(COMMANDS).map((id) => id.replace(/^guard:.*/, 'guard').replace(':', ' '))
  expect(names.filter((name) => !lines.some((line) => `${line} `.startsWith(`${name} `)))).toEqual([])
})

test('the table of hooks shows what each command runs', async () => {
  const given = [...(ROUTES.update.given ?? []), ...(ROUTES['stack-set destroy'].given ?? [])]
  const rows = [
    ['Command', ...HOOKS.map((hook) => `\`${hook}\``)],
    ['---', ...HOOKS.map(() => '---')],
  ]
  for (const [name, route] of Object.entries(ROUTES))
    rows.push(await rowFor(name, route, route.loss ? '--yes --allow-data-loss' : '--yes'))
  for (const line of OTHER_LINES) {
    const title = line.replace(/ (?:-f \w+\.json|rulegen .*|--no-lint|app|audit|fresh|bash)/g, '')
    rows.push(await rowFor(title, { ...ROUTES.update, given, line }, ''))
  }
  const widths = rows[0].map((_, column) => Math.max(...rows.map((cells) => cells[column].length)))
  const padded = rows.map((cells) =>
    cells.map((cell, column) => cell.padEnd(widths[column], cell === '---' ? '-' : ' ')),
  )
  const table = padded.map((cells) => `| ${cells.join(' | ')} |`).join('\n')
  const page = new Page(PAGE).text.replace(/(<!-- table -->).*(<!-- \/table -->)/s, `$1\n\n${table}\n\n$2`)
  await expect(page).toMatchFileSnapshot(join(ROOT, PAGE))
}, 300_000)
