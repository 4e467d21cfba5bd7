import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { onTestFinished, vi } from 'vitest'
import { freePort } from './emulator.ts'

export function newKey(file: string, passphrase = '') {
  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', passphrase, '-f', file])
  return readFileSync(`${file}.pub`, 'utf8')
}

/** A real OpenSSH server on loopback, with a new host key, that lets this user in with `publicKey`. */
export async function startSshd(directory: string, publicKey: string, port?: number) {
  const chosen = port ?? (await freePort())
  mkdirSync(directory)
  newKey(join(directory, 'host'))
  writeFileSync(join(directory, 'authorized'), publicKey)
  // Only root separates privileges, and then needs this folder.
  if (process.getuid?.() === 0) mkdirSync('/run/sshd', { recursive: true })
  const settings = [
    ...[`ListenAddress=127.0.0.1:${chosen}`, `HostKey=${directory}/host`, `AuthorizedKeysFile=${directory}/authorized`],
    ...['PidFile=none', 'StrictModes=no', 'PasswordAuthentication=no', 'KbdInteractiveAuthentication=no'],
    // Keeps the user's own start-up files out of it, and lets a test put programs in `directory`.
    `SetEnv=HOME=${directory} PATH=${directory}:/usr/bin:/bin`,
  ]
  const server = spawn('/usr/sbin/sshd', ['-D', '-e', '-f', '/dev/null', ...settings.flatMap((line) => ['-o', line])])
  let log = ''
  server.stderr.on('data', (chunk) => {
    log += chunk
  })
  onTestFinished(() => void server.kill())
  await vi.waitFor(() => {
    if (!log.includes('Server listening')) throw new Error(`sshd did not start: ${log}`)
  }, 30_000)
  return {
    port: chosen,
    logins: () => log.match(/Accepted publickey/g)?.length ?? 0,
    stop: () => server.kill() && once(server, 'exit'),
  }
}
