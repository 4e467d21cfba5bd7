import { describe, expect, test } from 'vitest'
import { Project } from '../support/project.ts'
import { KEYS, onTerminal } from '../support/pty.ts'
import { templateWith } from '../support/templates.ts'

/** A hook that says "Busy" and then waits for the file `go`, so that the test can type in the meantime. */
const pausingPlugin = (hook: string, then = '') => ({
  '.sfn.json': { callbacks: { default: ['./pause.mjs'] } },
  'pause.mjs': `import { existsSync } from 'node:fs'
    import { readFile } from 'node:fs/promises'
    export default { name: 'pause', quiet: true, async ${hook}(_, { ui }) {
      await ui.ask({ message: 'Ready' })
      ui.info('Busy')
      while (!existsSync('go')) await new Promise((resolve) => setTimeout(resolve, 10))
      await readFile('go')
      ${then}
    } }`,
})

async function typingEarly(project: Project, line: string, keys: string) {
  const user = onTerminal(project, line)
  await user.answer('Ready')
  await user.see('Busy')
  user.press(keys)
  // The terminal's echo shows that the keys have arrived.
  await user.see(keys.slice(-2).trim())
  project.write({ go: '' })
  return user
}

const many = Array.from({ length: 30 }, (_, index) => `choice-${index}`)
const asking = (question: object) => `ui.ask(${JSON.stringify({ message: 'Which one', ...question })})`

describe.each([
  ['with Enter', `y${KEYS.enter}`],
  ['several times', `y${KEYS.enter}y${KEYS.enter}z${KEYS.enter}`],
  ['without Enter', 'y'],
])('keys typed %s before a question appears', (_, early) => {
  test.each([
    ['a confirmation', "ui.confirm('Which one')", '', 'false'],
    ['a line of text', asking({}), 'late', 'late'],
    ['a secret', `${asking({ secret: true })}.then((secret) => secret.length)`, 'late', '4'],
    ['a short list', asking({ choices: ['a', 'b', 'y'] }), KEYS.down, 'b'],
    ['a list to search', asking({ choices: many }), KEYS.down, 'choice-1'],
  ])('do not answer %s', async (_, ask, keys, answer) => {
    const project = new Project(pausingPlugin('beforeList', `ui.info('Got <' + (await ${ask}) + '>')`))
    const user = await typingEarly(project, 'list', early)
    await user.see('Which one')
    if (keys === KEYS.down) await user.see(ask.includes('choice-') ? 'choice-0' : 'navigate')
    user.press(keys + KEYS.enter)
    expect(await user.exited).toBe(0)
    expect(user.text()).toContain(`Got <${answer}>`)
    expect(user.text()).not.toMatch(/Which one.*Yes/)
  })
})

test('an early "y" does not approve a deletion', async () => {
  const project = new Project({ 'app.json': templateWith(), ...pausingPlugin('afterConfigDestroy') })
  await project.ok('create app -f app.json')
  const user = await typingEarly(project, 'destroy app', `y${KEYS.enter}`)
  await user.answer('(y/N)', 'n')
  expect(await user.exited).toBe(1)
  expect((await project.ok('list --json')).json).toHaveLength(1)
})
