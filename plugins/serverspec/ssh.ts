import { type ChildProcess, spawn } from 'node:child_process'
import { mkdir, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { type Attempt, type Host, retry, withPrivateFolder } from 'sfn-ts'
import { hasCode } from '../shared/errors.ts'
import type { Options } from './options.ts'
import { outputOf, quoted, type Shell } from './shell.ts'

/**
 * The path is relative to the project's folder, where ssh runs, because ssh options cannot hold every absolute path.
 */
const KNOWN_HOSTS = '.sfn-state/serverspec/known_hosts'
const READY = 'sfn-connected'
const SSH_FAILED = 255
const RETRY_DELAY = 2_000
const SHORTEST_ATTEMPT = 10_000
/** How long "Permission denied" is retried: sshd can answer before cloud-init has put the key in place. */
const PERMISSION_DENIED_TIMEOUT = 30_000
const ASKPASS = `#!/bin/sh\ncase "$1" in *assphrase*) printf '%s\\n' "$SFN_SSH_PASSPHRASE" ;; *) exit 1 ;; esac\n`

export interface Destination {
  readonly instanceId: string
  readonly address: string
  readonly options: Options
}

export interface Connection {
  readonly shell: Shell
  /** An ssh command that runs the command line appended to it over this connection. */
  readonly sshWords: readonly string[]
  readonly usesSudo: boolean
  /** A private folder that is removed when the connection closes. */
  readonly folder: string
}

type SshHost = Pick<Host, 'clock' | 'config' | 'env' | 'signal' | 'ui'>

/** Gives `work` one connection to a host, over which OpenSSH multiplexes every command. */
export function withConnection<T>(
  to: Destination,
  host: SshHost,
  work: (connection: Connection) => Promise<T>,
): Promise<T> {
  return withPrivateFolder(tmpdir(), async (folder) => {
    const socket = join(folder, 'ssh')
    const master = await connectWhenBooted(to, socket, host)
    try {
      // `ProxyCommand=false` makes ssh fail, and not open a new connection, when the shared connection is lost.
      const args = ['-F', 'none', '-S', socket, '-o', 'ProxyCommand=false', '-T', '--', to.address]
      const run = (words: string[]): ReturnType<Shell> =>
        outputOf(
          spawn('ssh', [...args, words.map(quoted).join(' ')], { env: host.env, signal: host.signal }),
          to.options.commandTimeout,
        )
      const usesSudo =
        to.options.sudo ?? (await run(['sh', '-c', '[ "$(id -u)" != 0 ] && sudo -n true'])).exitCode === 0
      const shell: Shell = async (script, ...values) => {
        const output = await run([...(usesSudo ? ['sudo', '-n'] : []), 'sh', '-c', script, 'sh', ...values])
        if (output.exitCode === SSH_FAILED && (await run(['true'])).exitCode !== 0)
          throw new Error('The connection was lost.')
        return output
      }
      if (to.options.sudo && (await shell('true')).exitCode !== 0)
        throw new Error(`${to.options.sshUser} cannot use sudo without a password.`)
      return await work({ shell, sshWords: ['ssh', ...args], usesSudo, folder })
    } finally {
      master.kill()
    }
  })
}

async function connectWhenBooted(to: Destination, socket: string, host: SshHost): Promise<ChildProcess> {
  const { instanceId, address, options } = to
  const { clock } = host
  const deadline = clock.now() + options.bootTimeout * 1000
  const env = { ...host.env, ...(await passphraseEnv(options, dirname(socket))) }
  await mkdir(join(host.config.directory, dirname(KNOWN_HOSTS)), { recursive: true })
  const connect = async (): Promise<ChildProcess | string> => {
    const master = spawn('ssh', masterArgs(to, socket), { cwd: host.config.directory, env, signal: host.signal })
    const refusal = await refusalOf(master, Math.max(deadline - clock.now(), SHORTEST_ATTEMPT))
    if (!refusal?.includes('HOST IDENTIFICATION HAS CHANGED')) return refusal ?? master
    const forget = `ssh-keygen -R ${instanceId} -f ${KNOWN_HOSTS}`
    throw new Error(`The host key of ${instanceId} has changed. If you know why, run: ${forget}`)
  }
  let firstDenial: number | undefined
  const delayAfter = (attempt: Attempt<ChildProcess | string>): number | undefined => {
    if (attempt.failed || typeof attempt.value !== 'string') return undefined
    if (attempt.value.includes('Permission denied')) firstDenial ??= clock.now()
    if (clock.now() + RETRY_DELAY > Math.min(deadline, (firstDenial ?? deadline) + PERMISSION_DENIED_TIMEOUT))
      return undefined
    if (attempt.number === 1) host.ui.info(`Waiting up to ${options.bootTimeout} s for SSH on ${instanceId}.`)
    return RETRY_DELAY
  }
  const masterOrRefusal = await retry(connect, delayAfter, host)
  if (typeof masterOrRefusal !== 'string') return masterOrRefusal
  throw new Error(`Cannot connect to ${options.sshUser}@${address} on port ${options.sshPort}:\n${masterOrRefusal}`)
}

function masterArgs({ instanceId, address, options }: Destination, socket: string): string[] {
  const settings = {
    ControlPersist: 'no',
    // EC2 reuses an address for one instance after another, so a host key is remembered by instance ID.
    HostKeyAlias: instanceId,
    CheckHostIP: 'no',
    StrictHostKeyChecking: 'accept-new',
    UserKnownHostsFile: KNOWN_HOSTS,
    PreferredAuthentications: 'publickey',
    BatchMode: options.sshKeyPassphrase ? 'no' : 'yes',
    NumberOfPasswordPrompts: 1,
    IdentitiesOnly: options.sshKeyPaths.length > 0 ? 'yes' : undefined,
    ProxyCommand: options.sshProxyCommand,
    RemoteCommand: 'none',
    ConnectTimeout: SHORTEST_ATTEMPT / 1000,
    ServerAliveInterval: 15,
    LogLevel: 'ERROR',
  }
  return [
    ...['-M', '-T', '-S', socket, '-l', options.sshUser, '-p', String(options.sshPort)],
    ...options.sshKeyPaths.flatMap((path) => ['-i', path]),
    ...Object.entries(settings).flatMap(([key, value]) => (value === undefined ? [] : ['-o', `${key}=${value}`])),
    // `cat` ends when sfn's pipe to it closes, so the connection ends even when sfn is killed.
    ...['--', address, `echo ${READY}; exec cat`],
  ]
}

/** The passphrase goes through the environment, since any user can read a command line. */
async function passphraseEnv({ sshKeyPassphrase }: Options, folder: string): Promise<Record<string, string>> {
  if (!sshKeyPassphrase) return {}
  const askpass = join(folder, 'askpass')
  await writeFile(askpass, ASKPASS, { mode: 0o700 })
  return { SSH_ASKPASS: askpass, SSH_ASKPASS_REQUIRE: 'force', SFN_SSH_PASSPHRASE: sshKeyPassphrase }
}

/** Resolves to ssh's error output if ssh gives up, or to `undefined` once ssh has connected. */
function refusalOf(master: ChildProcess, milliseconds: number): Promise<string | undefined> {
  let timer: NodeJS.Timeout
  return new Promise<string | undefined>((resolve, reject) => {
    let said = ''
    const giveUp = (): void => {
      master.kill()
      // A proxy command can outlive ssh and hold the pipes open.
      for (const stream of master.stdio) stream?.destroy()
      resolve(said.trim() || 'There was no answer.')
    }
    timer = setTimeout(giveUp, milliseconds)
    for (const stream of [master.stdout, master.stderr]) {
      stream?.on('data', (chunk) => {
        said += chunk
        if (said.includes(`${READY}\n`)) resolve(undefined)
      })
    }
    master.on('close', giveUp).on('error', (error) => {
      reject(hasCode(error, 'ENOENT') ? new Error('There is no ssh on the PATH. Install the OpenSSH client.') : error)
    })
  }).finally(() => clearTimeout(timer))
}
