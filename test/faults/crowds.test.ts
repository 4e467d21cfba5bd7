import { mkdirSync, utimesSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect, it } from 'vitest'
import { withFileLock } from '../../src/support/file-lock.ts'
import { Project, type Run } from '../support/project.ts'
import { templateWith } from '../support/templates.ts'
import { ROLE, scene } from './support/scene.ts'
import { IS_FULL, seeds, tally } from './support/seeds.ts'

const count = tally()
const CROWD = Array.from({ length: IS_FULL ? 20 : 5 }, (_, index) => index)

function leaveDeadLock(path: string) {
  mkdirSync(path, { recursive: true })
  utimesSync(path, 0, 0)
}

async function expectAllSucceed(row: string, runs: Promise<Run>[]) {
  for (const { code, output } of await Promise.all(runs)) expect(code, output).toBe(0)
  count(row, { processes: runs.length })
}

it.each(seeds(3))('processes on one sandbox lose no stack, although a killed one left its lock (%i)', async () => {
  const project = new Project({ 'app.json': templateWith() })
  leaveDeadLock(project.path('.sfn-state/sandbox/us-east-1.json.lock'))
  const names = CROWD.map((index) => `app${index}`).sort()
  await expectAllSucceed(
    'one sandbox',
    names.map((name) => project.binary(`create ${name} -f app.json`)),
  )
  expect((await project.binary('list --json')).json).toMatchObject(
    names.map((name) => ({ name, status: 'CREATE_COMPLETE' })),
  )
})

it.each(seeds(3))('processes on one credential cache use one MFA code and lose no session (%i)', async () => {
  const roles = [0, 1, 2, 3]
  const { aws, project } = await scene({
    '.sfn.json': {
      callbacks: { default: ['assume-role', 'mfa'] },
      credentials: { mfaSerial: 'arn:aws:iam::123456789012:mfa/phone' },
      locations: Object.fromEntries(roles.map((role) => [`at${role}`, { roleArn: `${ROLE}${role}` }])),
    },
  })
  await expectAllSucceed(
    'one credential cache',
    CROWD.map((index) => project.binary(`list --location at${index % roles.length}`, { SFN_MFA_CODE: '654321' })),
  )
  expect(aws.inputsOf('GetSessionToken')).toHaveLength(1)
  expect(aws.inputsOf('AssumeRole')).toHaveLength(roles.length)
  expect(Object.keys(JSON.parse(project.read('.sfn-aws')).sessions)).toHaveLength(1 + roles.length)
})

it('waiters that all find a dead lock still hold it one at a time', async () => {
  const project = new Project()
  for (const seed of seeds(10)) {
    const file = project.path(`state${seed}`)
    leaveDeadLock(`${file}.lock`)
    let holders = 0
    const hold = async () => {
      const together = ++holders
      await sleep(5)
      holders--
      return together
    }
    const arrive = (index: number) => sleep(index % 4).then(() => withFileLock(file, hold))
    expect(new Set(await Promise.all(Array.from({ length: 20 }, (_, index) => arrive(index))))).toEqual(new Set([1]))
  }
})
