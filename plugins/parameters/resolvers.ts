import { readFile } from 'node:fs/promises'
import { resolve } from 'node:path'
import { type Host, SfnError } from 'sfn-ts'
import * as z from 'zod/mini'
import { badInput, messageOf } from '../shared/errors.ts'
import { checked, isRecord, name, section } from '../shared/schema.ts'
import { loose } from './names.ts'

type Request = Readonly<Record<string, unknown>>
type ResolverHost = Omit<Host, 'options'>
type Resolved = { readonly value: string; readonly secret: boolean }

const secret = z._default(z.boolean(), false)
const location = z.optional(name)

export function env(request: Request, host: ResolverHost): Resolved {
  const given = read(request, ['env'], { secret, default: z.optional(z.union([z.string(), z.number(), z.boolean()])) })
  const value = (Object.hasOwn(host.env, given.name) ? host.env[given.name] : undefined) ?? given.default
  if (value === undefined)
    throw unresolved(`The environment variable ${given.name} is not set.`, 'Set it, or add a `default`.')
  return { value: String(value), secret: given.secret }
}

export async function file(request: Request, host: ResolverHost): Promise<Resolved> {
  const given = read(request, ['file', 'path'], { secret })
  const path = resolve(host.config.directory, given.name)
  try {
    const text = new TextDecoder('utf-8', { fatal: true }).decode(await readFile(path))
    return { value: text.replace(/\r?\n$/, ''), secret: given.secret }
  } catch (error) {
    throw unresolved(`Cannot read ${path} as UTF-8 text: ${messageOf(error)}`, 'Paths start at the settings file.')
  }
}

export async function ssm(request: Request, host: ResolverHost): Promise<Resolved> {
  const given = read(request, ['ssm', 'parameterStore', 'path'], { secret, location })
  const { GetParameterCommand, SSMClient } = await import('./aws.ts')
  const { Parameter } = await host
    .aws(SSMClient, host.account(given.location))
    .send(new GetParameterCommand({ Name: given.name, WithDecryption: true }))
    .catch(refused(`the SSM parameter ${given.name}`, host))
  return { value: Parameter?.Value ?? '', secret: given.secret || Parameter?.Type === 'SecureString' }
}

export async function secretsManager(request: Request, host: ResolverHost): Promise<Resolved> {
  const given = read(request, ['secretsManager'], { key: z.optional(name), versionStage: z.optional(name), location })
  const { GetSecretValueCommand, SecretsManagerClient } = await import('./aws.ts')
  const { SecretString } = await host
    .aws(SecretsManagerClient, host.account(given.location))
    .send(new GetSecretValueCommand({ SecretId: given.name, VersionStage: given.versionStage }))
    .catch(refused(`the secret ${given.name}`, host))
  if (SecretString === undefined) throw unresolved(`The secret ${given.name} is binary, and a parameter takes text.`)
  if (given.key === undefined) return { value: SecretString, secret: true }
  // `JSON.parse` is avoided, because it would damage a long number and quote the secret in its errors.
  const fields = (await host.readData('secret.json', Buffer.from(SecretString)).catch(() => undefined))?.value
  if (!isRecord(fields))
    throw unresolved(`The secret ${given.name} is not a JSON object, so it has no key ${given.key}.`)
  const field = Object.hasOwn(fields, given.key) ? fields[given.key] : undefined
  if (field !== undefined && typeof field !== 'object') return { value: String(field), secret: true }
  throw unresolved(
    `The secret ${given.name} has no text under ${given.key}.`,
    `Its keys are ${Object.keys(fields).join(', ')}.`,
  )
}

export async function stackOutput(request: Request, host: ResolverHost): Promise<Resolved> {
  const given = read(request, ['stackOutput', 'stack'], { output: z.optional(name), secret, location })
  const [stackName = '', output = given.output, ...extra] = given.name.split('.')
  if (!output || extra.length > 0)
    throw badInput('RESOLVER_INVALID', `"${given.name}" names no output.`, 'Write stack.OutputName.')
  const provider = given.location ? host.providerAt(given.location) : host.provider
  const stack = await provider.findStack(stackName)
  if (!stack) throw unresolved(`There is no stack named ${stackName} in ${await provider.region()}.`)
  const outputs = Object.keys(stack.outputs)
  const found = outputs.includes(output) ? output : outputs.find((key) => loose(key) === loose(output))
  if (found) return { value: stack.outputs[found] ?? '', secret: given.secret }
  throw unresolved(`The stack ${stackName} has no output ${output}.`, `It has ${outputs.join(', ') || 'none'}.`)
}

/**
 * Validates a resolver's request, written either `{ ssm: '/a' }` or `{ resolver: 'ssm', name: '/a' }`, as
 * `{ name: '/a' }`.
 */
function read<Shape extends z.core.$ZodLooseShape>(
  { resolver: _, ...request }: Request,
  synonyms: readonly string[],
  shape: Shape,
): z.infer<z.ZodMiniObject<Shape>> & { name: string } {
  const keyOf = (written: string): string =>
    synonyms.some((synonym) => loose(synonym) === loose(written))
      ? 'name'
      : (Object.keys(shape).find((key) => loose(key) === loose(written)) ?? written)
  const normal = Object.fromEntries(Object.entries(request).map(([key, value]) => [keyOf(key), value]))
  return checked(section({ name, ...shape }), normal, 'RESOLVER_INVALID', () => '') as never
}

function unresolved(message: string, fix?: string): SfnError {
  return badInput('PARAMETER_UNRESOLVED', message, fix)
}

function refused(what: string, { sandbox }: ResolverHost): (error: unknown) => never {
  return (error) => {
    if (sandbox) throw unresolved(`The sandbox cannot read ${what}.`, 'Give the value with --parameters.')
    if (error instanceof SfnError) throw error
    const isMissing = error instanceof Error && /NotFound/.test(error.name)
    throw unresolved(`Cannot read ${what}: ${isMissing ? 'it does not exist in this region.' : messageOf(error)}`)
  }
}
