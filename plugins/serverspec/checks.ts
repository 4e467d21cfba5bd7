import { Probes } from './probes.ts'
import type { Shell } from './shell.ts'
import type { Check, Pattern } from './spec.ts'

type Problem = string | false | undefined

/** Names a check for reports, as in `port 22` or `file /etc/motd (mode: 644)`. */
export function describeCheck(check: Check): string {
  const [[kind, subject] = [], ...wanted] = Object.entries(check).filter(([, value]) => value !== undefined)
  const details = wanted.map(([key, value]) => `${key}: ${value}`).join(', ')
  return `${kind} ${subject}${details && ` (${details})`}`
}

/** Lists the ways in which the host fails a check. */
export async function problemsWith(check: Check, shell: Shell): Promise<string[]> {
  return (await examine(check, shell, new Probes(shell))).filter((problem) => typeof problem === 'string')
}

async function examine(check: Check, shell: Shell, probes: Probes): Promise<Problem[]> {
  if ('port' in check)
    return [state('listening', await probes.isListening(check.port, check.protocol ?? 'tcp'), check.listening)]
  if ('process' in check) return [state('running', await probes.isRunning(check.process), check.running)]
  if ('service' in check) {
    const { running, enabled } = await probes.service(check.service)
    const isOnlyAboutBoot = check.enabled !== undefined && check.running === undefined
    return [
      !isOnlyAboutBoot && state('running', running, check.running),
      check.enabled !== undefined && state('enabled', enabled, check.enabled),
    ]
  }
  if ('file' in check) {
    const file = await probes.file(check.file)
    if (!file || check.exists === false) return [state('there', Boolean(file), check.exists)]
    return [
      ...(['type', 'owner', 'group'] as const).map((key) => differs(key, file[key], check[key])),
      differs('mode', file.mode.padStart(4, '0'), check.mode?.padStart(4, '0')),
      // The message does not quote the file's content, which often holds a secret.
      check.content !== undefined &&
        !matches(await probes.content(check.file), check.content) &&
        'Its content does not match.',
    ]
  }
  if ('package' in check) {
    const version = await probes.packageVersion(check.package)
    if (version === undefined || check.installed === false)
      return [state('installed', version !== undefined, check.installed)]
    return [check.version !== undefined && !isVersion(version, check.version) && `Its version is ${version}.`]
  }
  if ('user' in check) {
    const user = await probes.user(check.user)
    if (!user || check.exists === false) return [state('there', Boolean(user), check.exists)]
    return [
      ...(['uid', 'home', 'shell'] as const).map((key) => differs(key, user[key], check[key])),
      check.groups?.some((group) => !user.groups.includes(group)) && `Its groups are ${user.groups.join(', ')}.`,
    ]
  }
  const output = await shell(check.command)
  const problems = [
    differs('exit code', output.exitCode, check.exitCode ?? 0),
    ...(['stdout', 'stderr'] as const).map((name) => {
      const pattern = check[name]
      return pattern !== undefined && !matches(output[name], pattern) && `Its ${name} does not match.`
    }),
  ]
  const printed = (['stdout', 'stderr'] as const).map(
    (name) => output[name].trim() !== '' && `${name}: ${output[name].trim()}`,
  )
  return problems.some(Boolean) ? [...problems, ...printed] : []
}

function state(adjective: string, is: boolean, wanted = true): Problem {
  return is !== wanted && `It is ${is ? '' : 'not '}${adjective}.`
}

function differs(what: string, found: unknown, wanted: unknown): Problem {
  return wanted !== undefined && found !== wanted && `Its ${what} is ${found}, not ${wanted}.`
}

/** The final newline is left out, so that `$` matches where people expect. */
function matches(text: string, pattern: Pattern): boolean {
  if (pattern === '') return text === ''
  return typeof pattern === 'string' ? text.includes(pattern) : text.replace(/\n$/, '').search(pattern) >= 0
}

/** Matches whole version segments: `1.2` matches 1.2.3 and 1:1.2-4, but not 1.22 or 11.2. */
function isVersion(version: string, wanted: Pattern): boolean {
  if (typeof wanted !== 'string') return matches(version, wanted)
  return [version, version.replace(/^\d+:/, '')].some(
    (text) => text.startsWith(wanted) && !/\d/.test(text[wanted.length] ?? ''),
  )
}
