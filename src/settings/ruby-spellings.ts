import { defined, isRecord, listOf, mapValues, own } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { camelCase } from '../support/names.ts'

type Section = Record<string, unknown>
/** A new name for a key, or `null` for one that has no job here. */
type Renames = Readonly<Record<string, string | null>>

const TOP_LEVEL: Renames = { sparklePack: 'sparklePacks', processing: null }

const ACCOUNT: Renames = {
  awsAccessKeyId: 'accessKeyId',
  awsSecretAccessKey: 'secretAccessKey',
  awsSessionToken: 'sessionToken',
  awsStsToken: 'sessionToken',
  awsRegion: 'region',
  awsProfileName: 'profile',
  awsProfile: 'profile',
  awsEndpoint: 'endpoint',
  apiEndpoint: 'endpoint',
  awsStsRoleArn: 'roleArn',
  awsStsExternalId: 'externalId',
  awsStsRoleSessionName: 'roleSessionName',
  awsStsMfaSerialNumber: 'mfaSerial',
  // The bucket's region is found by asking S3, and the SDK's chain tries the instance role by itself.
  awsBucketRegion: null,
  awsIamInstanceProfile: null,
}

const OPTIONS: Renames = { timeoutInMinutes: 'timeout' }
const STACK: Renames = { applyStack: 'applyStacks' }

const PLUGIN_SECTIONS: Readonly<Record<string, string>> = {
  awsAssumeRole: 'assume-role',
  awsMfa: 'mfa',
  stackPolicy: 'stack-policy',
  sfnParameters: 'parameters',
  sfnServerspec: 'serverspec',
}

const CALLBACK_NAMES: Readonly<Record<string, string>> = {
  aws_assume_role: 'assume-role',
  aws_mfa: 'mfa',
  stack_policy: 'stack-policy',
  parameters_stacks: 'parameters',
  parameters_infrastructure: 'parameters',
  serverspec_validator: 'serverspec',
  'sfn-parameters': 'parameters',
  'sfn-serverspec': 'serverspec',
}

/** Turns Ruby sfn's spellings into ours. Names that users choose are never touched. */
export function translateRubySpellings(raw: Section): Section {
  const config = movePluginSections(respell(raw, TOP_LEVEL))
  if (Object.values(recordOr(config.callbacks)).flat().includes('parameters_infrastructure')) {
    const plugins = recordOr(config.plugins)
    config.plugins = { ...plugins, parameters: { mode: 'infrastructure', ...recordOr(plugins.parameters) } }
  }
  return defined({
    ...config,
    credentials: within(config.credentials, account),
    locations: each(config.locations, account),
    options: within(config.options, options),
    callbacks: within(config.callbacks, (callbacks) => mapValues(respell(callbacks), pluginNames)),
    stacks: each(config.stacks, stack),
    sandbox: within(config.sandbox, respell),
  })
}

/** The Ruby callbacks that `raw` lists, each with the bundled plugin that takes its place. */
export function replacedCallbacks(raw: unknown): [callback: string, plugin: string][] {
  const listed = Object.values(recordOr(recordOr(raw).callbacks)).flat()
  return Object.entries(CALLBACK_NAMES).filter(([callback]) => listed.includes(callback))
}

function movePluginSections(config: Section): Section {
  const moved = { ...config }
  for (const [key, plugin] of Object.entries(PLUGIN_SECTIONS)) {
    if (!isRecord(config[key])) continue
    const plugins = recordOr(moved.plugins)
    moved.plugins = { ...plugins, [plugin]: { ...pluginOptions(config[key]), ...recordOr(plugins[plugin]) } }
    delete moved[key]
  }
  return moved
}

// Of a `safe`, only these two count: a locked file names its own cipher and salt.
function pluginOptions(section: Section): Section {
  const { safe, ...rest } = respell(section)
  return { ...defined({ key: recordOr(safe).key, rubyIterations: recordOr(safe).iterations }), ...rest }
}

// `aws_region: process.env.AWS_REGION` with nothing in the environment means "not set".
function account(section: Section): Section {
  return Object.fromEntries(Object.entries(respell(section, ACCOUNT)).filter(([, value]) => value !== ''))
}

function options(section: Section): Section {
  const { disableRollback, ...rest } = respell(section, OPTIONS)
  if (typeof rest.onFailure === 'string') rest.onFailure = rest.onFailure.toLowerCase().replace(/^do_/, '')
  if (disableRollback === undefined) return rest
  return { rollback: typeof disableRollback === 'boolean' ? !disableRollback : disableRollback, ...rest }
}

function stack(section: Section): Section {
  const settings = respell(section, STACK)
  return defined({ ...settings, options: within(settings.options, options), stacks: each(settings.stacks, stack) })
}

function pluginNames(listed: unknown): unknown[] {
  return listOf(listed).map((name) => (typeof name === 'string' && own(CALLBACK_NAMES, name)) || name)
}

function respell(section: Section, renames: Renames = {}): Section {
  const writtenAs = new Map<string, string>()
  for (const [written, value] of Object.entries(section)) {
    const camel = /^[a-z]+(?:_[a-z0-9]+)+$/.test(written) ? camelCase(written) : written
    const key = own(renames, camel) === undefined ? camel : own(renames, camel)
    if (!key || value === undefined || value === null) continue
    const other = writtenAs.get(key)
    if (other) throw badInput('SETTINGS_INVALID', `${other} and ${written} are the same setting.`, 'Keep one.')
    writtenAs.set(key, written)
  }
  return Object.fromEntries([...writtenAs].map(([key, written]) => [key, section[written]]))
}

// A value of the wrong kind passes through untouched, for validation to report.
function within(value: unknown, translate: (section: Section) => Section): unknown {
  return isRecord(value) ? translate(value) : value
}

function each(value: unknown, translate: (section: Section) => Section): unknown {
  return within(value, (named) => mapValues(named, (item) => within(item ?? {}, translate)))
}

function recordOr(value: unknown): Section {
  return isRecord(value) ? value : {}
}
