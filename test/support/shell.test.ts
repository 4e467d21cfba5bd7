import { expect, test, vi } from 'vitest'
import { runShell, type ShellOptions } from '../../src/support/shell.ts'
import { Project } from './project.ts'

const run = (command: string, options: Partial<ShellOptions> = {}) =>
  runShell(command, { cwd: '/', env: process.env, signal: new AbortController().signal, ...options })

test('a command gets its folder, variables and input, and a value stays text', async () => {
  const { directory } = new Project()
  const env = { ...process.env, VALUE: '$(echo no); "' }
  const { stdout, failure } = await run('pwd; echo "$VALUE"; cat', { cwd: directory, env, stdin: 'input' })
  expect([stdout.toString(), failure]).toEqual([`${directory}\n$(echo no); "\ninput`, undefined])
})

test.each([
  ['echo why >&2; exit 3', 'exited with code 3', 'why'],
  ['kill -KILL $$', 'was ended by SIGKILL', ''],
  ['yes 2>/dev/null', 'printed over 16 MB, the most that sfn reads', ''],
  ["printf '%09000d\\nlast' 0 >&2; false", 'exited with code 1', '…\nlast'],
])('%s fails', async (command, failure, stderr) => {
  const result = await run(command, { stdin: 'unread'.repeat(100_000) })
  expect([result.failure, result.stderr]).toEqual([failure, stderr])
})

test('a missing folder is a failure to start', async () => {
  expect((await run('true', { cwd: new Project().path('gone') })).failure).toContain('could not be started')
})

test('an abort ends the programs that the command started', async () => {
  const project = new Project({ 'child.sh': "trap 'echo ended > mark; exit' TERM; sleep 600 & echo ready; wait" })
  const controller = new AbortController()
  const options = { cwd: project.directory, signal: controller.signal, onLine: () => controller.abort() }
  await expect(run('sh child.sh; true', options)).rejects.toMatchObject({ code: 'INTERRUPTED' })
  await vi.waitFor(() => expect(project.read('mark')).toBe('ended\n'))
})
