import { posix } from 'node:path'
import type { Shell } from './shell.ts'

/** Reads facts from a Linux host. A probe that cannot tell throws, so that "not listening" is never a guess. */
export class Probes {
  readonly #shell: Shell

  constructor(shell: Shell) {
    this.#shell = shell
  }

  async isListening(port: number, protocol: 'tcp' | 'udp'): Promise<boolean> {
    const sockets = await this.#lines('if has ss; then ss "$1"; else netstat "$1"; fi', `-ln${protocol[0]}`)
    return sockets.some((line) => line.trim().split(/\s+/)[3]?.endsWith(`:${port}`))
  }

  /** Matches a process by its program's name, or by the first words of its command line. */
  async isRunning(name: string): Promise<boolean> {
    const processes = await this.#lines('ps -A -o comm= && ps -A -o args=')
    return processes.some((line) => {
      const [program = '', ...args] = line.trim().split(' ')
      return [program, posix.basename(program)].some((start) => `${[start, ...args].join(' ')} `.startsWith(`${name} `))
    })
  }

  async service(name: string): Promise<{ running: boolean; enabled: boolean }> {
    const said = await this.#lines(
      `if [ -d /run/systemd/system ]; then
        systemctl show --property=Id -- "$1" >/dev/null || exit
        systemctl --quiet is-active -- "$1" && echo running
        systemctl --quiet is-enabled -- "$1" 2>/dev/null && echo enabled
      elif has service; then
        service "$1" status >/dev/null 2>&1 && echo running
        for link in /etc/rc[2-5].d/S??"$1" /etc/runlevels/*/"$1"; do [ -e "$link" ] && echo enabled; done
      else echo 'The host has neither systemd nor service.' >&2; exit 1; fi
      exit 0`,
      name,
    )
    return { running: said.includes('running'), enabled: said.includes('enabled') }
  }

  async file(path: string): Promise<Record<'type' | 'mode' | 'owner' | 'group', string> | undefined> {
    const [line] = await this.#lines(
      `said=$(stat -c '%F:%a:%U:%G' -- "$1" 2>&1) && { echo "$said"; exit; }
      case "$said" in *'No such file or directory'|*'Not a directory') ;; *) printf '%s' "$said" >&2; exit 1 ;; esac`,
      path,
    )
    if (!line) return undefined
    const [kind = '', mode = '', owner = '', group = ''] = line.split(':')
    return { type: kind.replace(/^regular.*/, 'file').replace('symbolic link', 'symlink'), mode, owner, group }
  }

  content(path: string): Promise<string> {
    return this.#ask('cat < "$1"', path)
  }

  async packageVersion(name: string): Promise<string | undefined> {
    const installed = await this.#lines(
      `if [ -s /var/lib/dpkg/status ]; then dpkg-query --show --showformat='\${Package} \${Version} \${db:Status-Status}\\n'
      elif has rpm; then rpm --query --all --queryformat='%{NAME} %{VERSION}-%{RELEASE} installed\\n'
      else echo 'The host has neither dpkg nor rpm.' >&2; exit 1; fi`,
    )
    return installed
      .map((line) => line.split(' '))
      .find(([found, , state]) => found === name && state === 'installed')?.[1]
  }

  async user(name: string): Promise<{ uid: number; home: string; shell: string; groups: string[] } | undefined> {
    const [entry, groups = ''] = await this.#lines(
      'if getent passwd -- "$1"; then id -Gn -- "$1"; else [ $? = 2 ]; fi',
      name,
    )
    if (!entry) return undefined
    const [, , uid, , , home = '', shell = ''] = entry.split(':')
    return { uid: Number(uid), home, shell, groups: groups.split(' ') }
  }

  async #lines(script: string, ...args: string[]): Promise<string[]> {
    return (await this.#ask(script, ...args)).split('\n').filter(Boolean)
  }

  async #ask(script: string, ...args: string[]): Promise<string> {
    const preamble = 'export LC_ALL=C PATH="$PATH:/usr/sbin:/sbin"; has() { command -v "$1" >/dev/null; }'
    const { exitCode, stdout, stderr } = await this.#shell(`${preamble}\n${script}`, ...args)
    if (exitCode === 0) return stdout
    throw new Error(`Cannot tell: ${stderr.trim() || `exit code ${exitCode}`}`)
  }
}
