import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdtempSync, openSync, readFileSync, rmSync } from 'node:fs'
import { type AddressInfo, createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { OFFLINE } from '../../support/environment.ts'

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1')
  await once(server, 'listening')
  const { port } = server.address() as AddressInfo
  await new Promise((resolve) => server.close(resolve))
  return port
}

interface Launch {
  readonly command: string
  readonly args?: string[]
  readonly env: Record<string, string>
  readonly port: number
  /** The paths that tell whether the emulator is up, and that make it forget everything. */
  readonly healthPath: string
  readonly resetPath: string
}

export type Emulator = Awaited<ReturnType<typeof startEmulator>>

/** Starts a third-party AWS emulator, and waits until it answers on loopback. */
export async function startEmulator({ command, args = [], env, port, healthPath, resetPath }: Launch) {
  const endpoint = `http://127.0.0.1:${port}`
  const directory = mkdtempSync(join(tmpdir(), 'emulator-'))
  const log = join(directory, 'log')
  const server = spawn(command, args, {
    cwd: directory,
    env: { ...process.env, ...OFFLINE, AWS_ENDPOINT_URL: endpoint, TMPDIR: directory, ...env },
    stdio: ['ignore', 'ignore', openSync(log, 'w')],
  })
  while (!(await fetch(endpoint + healthPath).catch(() => undefined))) {
    if (server.exitCode !== null) throw new Error(`${command} exited with ${server.exitCode}:\n${readFileSync(log)}`)
    await sleep(100)
  }
  return {
    endpoint,
    /** For a project whose commands should go to the emulator. */
    env: { AWS_ENDPOINT_URL: endpoint, SFN_SANDBOX: '' },
    /** For an SDK client. */
    config: {
      endpoint,
      region: 'us-east-1',
      forcePathStyle: true,
      credentials: { accessKeyId: 'testing', secretAccessKey: 'testing' },
    },
    reset: () => fetch(endpoint + resetPath, { method: 'POST' }),
    log: () => readFileSync(log, 'utf8'),
    stop() {
      server.kill('SIGKILL')
      rmSync(directory, { recursive: true, force: true })
    },
  }
}
