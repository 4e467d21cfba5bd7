import * as z from 'zod/mini'
import en from 'zod/v4/locales/en.js'
import { formatPath, isRecord, listOf, type Path } from '../support/data.ts'
import { badInput, listed } from '../support/errors.ts'
import { EXTENSION } from '../support/extensions.ts'
import { CAPABILITIES } from '../template/capabilities.ts'
import { lintSection } from './lint.ts'
import { mapOf, name, names, oneOrMore, section } from './shapes.ts'
import type { Config, EnvironmentConfig } from './types.ts'

z.config(en())

/** The readers keep `5.0` as text, and a value from `process.env` is text too. */
const fromNumeral = z.transform((value: unknown) =>
  typeof value === 'string' && /^\d+(?:\.0+)?$/.test(value) ? Number(value) : value,
)
const positive: z.ZodMiniType = z.pipe(fromNumeral, z.int().check(z.positive()))
const scalar: z.ZodMiniType = z.union([z.string(), z.number(), z.boolean()], 'expected text, a number or a boolean')
const text: z.ZodMiniType = z.pipe(scalar, z.transform(String))

const accountId: z.ZodMiniType = z.pipe(text, z.string().check(z.regex(/^\d{12}$/, 'expected an ID of 12 digits')))
const accountIds: z.ZodMiniType = z.pipe(
  z.transform((value: unknown) => listOf(value)),
  z.array(accountId).check(z.minLength(1, 'must not be empty')),
)

const awsAccount: z.ZodMiniType = section({
  provider: name,
  accountId: accountIds,
  region: name,
  endpoint: z.url({ protocol: /^https?$/, error: 'expected a URL that starts with http:// or https://' }),
  profile: name,
  accessKeyId: name,
  secretAccessKey: name,
  sessionToken: name,
  supplier: z.custom((value) => typeof value === 'function', 'expected a function'),
  roleArn: name,
  externalId: text,
  roleSessionName: name,
  durationSeconds: positive,
  mfaSerial: name,
  assetBucket: name,
}).check(
  z.refine(
    (value) => isRecord(value) && !value.accessKeyId === !value.secretAccessKey,
    'accessKeyId and secretAccessKey go together',
  ),
)

/** Another provider's keys are its own to check, when it is first used. */
const account: z.ZodMiniType = z.transform((value: unknown, context) => {
  if (isRecord(value) && typeof value.provider === 'string' && value.provider !== 'aws') return value
  const { data, error } = awsAccount.safeParse(value)
  context.issues.push(...((error?.issues ?? []) as z.core.$ZodRawIssue[]))
  return data
})

const capabilities: z.ZodMiniType = oneOrMore(z.enum(CAPABILITIES))

const alarms: z.ZodMiniType = oneOrMore(
  z.string().check(z.regex(/^arn:[\w-]+:cloudwatch:[\w-]+:\d+:alarm:./, 'expected the ARN of a CloudWatch alarm')),
)

const rollbackTriggers: z.ZodMiniType = section({
  alarms,
  compositeAlarms: alarms,
  monitoringMinutes: z.pipe(fromNumeral, z.int().check(z.nonnegative(), z.lte(180))),
}).check(
  z.refine(
    (value) => !isRecord(value) || listOf(value.alarms).length + listOf(value.compositeAlarms).length <= 5,
    'a stack takes at most 5 alarms',
  ),
)

const options: z.ZodMiniType = section({
  capabilities,
  tags: mapOf(text),
  notificationTopics: names,
  timeout: positive,
  rollback: z.boolean(),
  onFailure: z.enum(['rollback', 'delete', 'nothing']),
  serviceRole: name,
  terminationProtection: z.boolean(),
  rollbackTriggers,
})

const parameters: z.ZodMiniType = mapOf(
  z.union([scalar, z.array(scalar), mapOf(z.unknown())], 'expected a value, list or resolver'),
)

const nestedShape: Record<string, z.ZodMiniType> = {
  parameters,
  compileParameters: mapOf(z.union([scalar, z.array(scalar)], 'expected a value or a list')),
  stacks: mapOf(z.lazy(() => section(nestedShape))),
}

const callback: z.ZodMiniType = z.union(
  [name, z.strictObject({ run: name })],
  "expected a plugin's name or path, or { run: 'command' }",
)
const asList = z.transform((value: unknown) => (typeof value === 'string' || isRecord(value) ? [value] : value))

const pluginShape: Record<string, z.ZodMiniType> = {
  callbacks: mapOf(z.optional(z.pipe(asList, z.array(callback)))),
  plugins: mapOf(mapOf(z.unknown())),
}

const stackShape: Record<string, z.ZodMiniType> = {
  ...nestedShape,
  ...pluginShape,
  template: name,
  applyStacks: names,
  applyScopes: z.array(z.string()),
  mappings: mapOf(z.union([name, z.array(name)], 'expected the name of a parameter, or a list of them')),
  ignoreParameters: names,
  location: name,
  protectData: z.boolean(),
}

const share: z.ZodMiniType = z.union(
  [z.int().check(z.nonnegative()), z.string().check(z.regex(/^\d+%?$/))],
  'expected a number, or a percentage such as 25%',
)

const identifier: z.ZodMiniType = z.pipe(text, name)
const imports: z.ZodMiniType = mapOf(
  z.union([identifier, mapOf(identifier)], "expected the resource's name, or the parts of its identifier"),
)

const ADDRESS = 'expected a stack, a dot and a logical ID, as in app.Files'
const address: z.ZodMiniType = z.string(ADDRESS).check(z.regex(/^[a-z\d-]+\.[a-z\d]+$/i, ADDRESS))

const stacks: z.ZodMiniType = mapOf(
  section({
    ...stackShape,
    options,
    dependsOn: names,
    region: name,
    reconcile: z.boolean(),
    keep: names,
    import: imports,
  }),
)

const stackSets: z.ZodMiniType = mapOf(
  section({
    ...stackShape,
    options: section({ capabilities, tags: mapOf(text) }),
    accounts: oneOrMore(text),
    organizationalUnits: names,
    regions: names,
    concurrency: share,
    failureTolerance: share,
    parallelRegions: z.boolean(),
    administrationRole: name,
    executionRole: name,
    autoDeploy: z.boolean(),
    delegatedAdmin: z.boolean(),
    overrides: z.array(section({ accounts: oneOrMore(text), organizationalUnits: names, regions: names, parameters })),
  }),
)

const environment: z.ZodMiniType = z.partial(
  z.looseObject({
    location: name,
    stackNamePrefix: z
      .string()
      .check(z.regex(/^(?:[a-z][a-z\d-]*)?$/i, 'expected a letter, then letters, digits and -')),
    logicalNamePrefix: z.string().check(z.regex(/^[a-z\d]*$/i, 'expected only letters and digits')),
    stacks,
    stackSets,
  }),
)

const loaders: z.ZodMiniType = z.record(
  z.string().check(z.regex(EXTENSION)),
  section({ run: name }).check(z.refine((value) => isRecord(value) && 'run' in value, 'expected { run: command }')),
  { error: ({ code }) => (code === 'invalid_key' ? 'expected an extension with its dot, such as .py' : undefined) },
)

const exclusions: z.ZodMiniType = oneOrMore(
  z.string().check(z.regex(/^[^!]/, 'expected a pattern of what to leave out, with no ! before it')),
)

const HOMES: Readonly<Record<string, string>> = {
  region: 'credentials',
  profile: 'credentials',
  accountId: 'credentials',
  import: 'a stack',
  tags: 'options',
  capabilities: 'options',
}

const config: z.ZodMiniType = section(
  {
    credentials: account,
    locations: mapOf(account),
    location: name,
    baseDirectory: name,
    sparklePacks: names,
    loaders,
    applyNesting: z.enum(['deep', 'shallow']),
    assets: mapOf(section({ run: name, from: name, exclude: exclusions })),
    assetBucket: name,
    nestingBucket: name,
    nestingPrefix: z.string(),
    poll: z.boolean(),
    interactiveParameters: z.boolean(),
    ignoreParameters: names,
    options,
    protectData: z.boolean(),
    statefulTypes: names,
    requireEnv: z.boolean(),
    reconcile: z.boolean(),
    project: z.string().check(z.regex(/^[\w.:/=+@ -]{1,256}$/, 'expected letters, digits, spaces and _.:/=+-@')),
    ...pluginShape,
    stacks,
    stackSets,
    moved: z.array(z.strictObject({ from: address, to: address })),
    lint: lintSection,
    sandbox: section({
      fail: mapOf(name),
      failRollback: mapOf(name),
      resourceSeconds: z.number().check(z.nonnegative()),
    }),
  },
  HOMES,
)

/** Names the place of a problem, as a prefix for its message. */
type Where = (path: Path) => string

export function validateConfig(value: unknown, where: Where): Config {
  return validated(config, value, where) as Config
}

export function isSetting(key: string): boolean {
  return Object.hasOwn((config as z.ZodMiniObject).shape, key)
}

export function validateEnvironment(value: unknown, where: Where): EnvironmentConfig {
  return validated(environment, value, where) as EnvironmentConfig
}

function validated(schema: z.ZodMiniType, value: unknown, where: Where): unknown {
  const result = schema.safeParse(value)
  if (result.success) return result.data
  const problems = result.error.issues.map((issue) => {
    const path = issue.path as Path
    const at = issue.code === 'unrecognized_keys' ? [...path, ...issue.keys.slice(0, 1)] : path
    return [where(at), formatPath(path), issue.message.replace(/^Invalid \w+: /, '')].filter(Boolean).join(': ')
  })
  throw badInput('SETTINGS_INVALID', listed('The settings have problems:', problems))
}
