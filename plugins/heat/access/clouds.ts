import { existsSync } from 'node:fs'
import { homedir } from 'node:os'
import { join, resolve } from 'node:path'
import type { Entry, Host } from 'sfn-ts'
import { parseDocument } from 'yaml'
import { badInput } from '../../shared/errors.ts'
import { isRecord } from '../../shared/schema.ts'
import { readText, withPlainLineEnds } from '../text.ts'
import { accountFrom, type HeatAccount } from './keys.ts'

type Surroundings = Pick<Host, 'cwd' | 'env'>

/**
 * Reads one entry of clouds.yaml, merged with secure.yaml. Both files are found as OpenStack's own client finds them.
 */
export function readCloud(name: string, where: Surroundings): HeatAccount {
  const file = find('clouds', where.env.OS_CLIENT_CONFIG_FILE, where)
  if (!file) {
    const message = `The cloud ${name} is asked for, but there is no clouds.yaml in ${foldersOf(where).join(', ')}.`
    throw badInput('NO_CREDENTIALS', message, 'Put it in one of those, or name it in OS_CLIENT_CONFIG_FILE.')
  }
  const clouds = cloudsIn(file)
  if (!Object.hasOwn(clouds, name) || !isRecord(clouds[name])) {
    const fix = `It has: ${Object.keys(clouds).join(', ') || 'none'}.`
    throw badInput('NO_CREDENTIALS', `${file} has no cloud named ${name}.`, fix)
  }
  const secureFile = find('secure', where.env.OS_CLIENT_SECURE_FILE, where)
  const [open, secure] = [clouds[name], secureFile ? cloudsIn(secureFile)[name] : undefined] as Entry[]
  const [region] = [open?.regions].flat()
  const values = { region_name: region?.name ?? region, ...open, ...open?.auth, ...secure, ...secure?.auth }
  return accountFrom((key) => values[key])
}

function foldersOf({ cwd, env }: Surroundings): string[] {
  return [cwd, join(env.XDG_CONFIG_HOME || join(env.HOME || homedir(), '.config'), 'openstack'), '/etc/openstack']
}

function find(stem: string, named: string | undefined, where: Surroundings): string | undefined {
  if (named) return resolve(where.cwd, named)
  return foldersOf(where)
    .flatMap((folder) => ['yaml', 'yml', 'json'].map((extension) => join(folder, `${stem}.${extension}`)))
    .find((file) => existsSync(file))
}

function cloudsIn(file: string): Entry {
  const text = readText(file, (reason) => badInput('NO_CREDENTIALS', `Cannot read ${file}: ${reason}.`))
  // Every scalar stays text, so that a password of digits keeps its zeros.
  const document = parseDocument(withPlainLineEnds(text), { schema: 'failsafe', merge: true, logLevel: 'silent' })
  // The YAML library's own messages are not used, because they quote the line, which may hold a password.
  const invalid = (line?: number): Error => badInput('SYNTAX', `${file}${line ? `:${line}` : ''}: invalid YAML.`)
  const [error] = document.errors
  if (error) throw invalid(error.linePos?.[0].line)
  try {
    const clouds = document.toJS()?.clouds
    return isRecord(clouds) ? clouds : {}
  } catch {
    throw invalid()
  }
}
