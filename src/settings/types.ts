import type { Capability } from '../template/capabilities.ts'
import type { LintSettings } from './lint-types.ts'

export interface Credentials {
  readonly accessKeyId: string
  readonly secretAccessKey: string
  readonly sessionToken?: string
  readonly expiration?: Date
}

/** Called on the first request, and again whenever what it returned is about to expire. */
export type CredentialsSupplier = () => Promise<Credentials>

/** Where requests go and who makes them. Whatever is left out comes from the SDK's own chain. */
export interface Account {
  provider?: string
  /** The account IDs that stacks may be changed in. A caller from any other account is refused. */
  accountId?: string | string[]
  region?: string
  endpoint?: string
  profile?: string
  accessKeyId?: string
  secretAccessKey?: string
  sessionToken?: string
  /** Stands in for the profile and the keys. `roleArn`, if set, is assumed from it. */
  supplier?: CredentialsSupplier
  roleArn?: string
  externalId?: string
  roleSessionName?: string
  durationSeconds?: number
  mfaSerial?: string
  /** The bucket for the assets of the stacks here. It wins over the general `assetBucket`. */
  assetBucket?: string
}

/** An account with a provider from a plugin, which has keys of its own. */
export interface ProviderAccount {
  provider: string
  [setting: string]: unknown
}

export interface StackOptions {
  capabilities?: Capability[]
  tags?: Record<string, string>
  notificationTopics?: string[]
  /** Minutes that creation may take. */
  timeout?: number
  rollback?: boolean
  /** What a failed creation leads to. `nothing` is the same as `rollback: false`. */
  onFailure?: 'rollback' | 'delete' | 'nothing'
  /** The role that CloudFormation itself uses. */
  serviceRole?: string
  /** Left out, an existing stack's protection stays as it is. */
  terminationProtection?: boolean
  /** Replaces the stack's triggers, so `{}` removes them. */
  rollbackTriggers?: RollbackTriggerSettings
}

/** The ARNs of up to five CloudWatch alarms that roll a create or an update back when they fire. */
export interface RollbackTriggerSettings {
  alarms?: string[]
  compositeAlarms?: string[]
  /** How long the alarms are still watched once every resource is deployed: 0 to 180. */
  monitoringMinutes?: number
}

type Scalar = string | number | boolean

/** A value, a list to join with commas, or a request to a resolver such as `{ ssm: '/path' }`. */
export type ParameterSetting = Scalar | Scalar[] | Record<string, unknown>

/** A plugin's name or path, or a shell command that runs as a hook. */
export type Callback = string | { run: string }

/** By `require`, `default`, a hook such as `before`, or a command's hook such as `beforeCreate`. */
export type Callbacks = Record<string, Callback | Callback[]>

export interface NestedStackSettings {
  parameters?: Record<string, ParameterSetting>
  compileParameters?: Record<string, Scalar | Scalar[]>
  /** By the logical ID of the nested stack. */
  stacks?: Record<string, NestedStackSettings>
}

export interface StackSettings extends NestedStackSettings {
  template?: string
  applyStacks?: string[]
  /** For the entry of `applyStacks` in the same position, the nested stack that it is confined to. `''` is none. */
  applyScopes?: string[]
  /** From `[[location__]stack__]Output` to the name of a parameter, or of several. */
  mappings?: Record<string, string | string[]>
  ignoreParameters?: string[]
  options?: StackOptions
  /** Where the stack lives, if not with the rest. */
  location?: string
  /** Stacks that `deploy` finishes first, although nothing is taken from them. */
  dependsOn?: string[]
  /** Hooks for this stack alone, which run after the general callbacks under the same key. */
  callbacks?: Callbacks
  /** Laid over the general options of each plugin, for this stack's hooks. */
  plugins?: Record<string, Record<string, unknown>>
  /** Overrides the general `protectData` for this stack. */
  protectData?: boolean
  /** The stack's region, in the account that is in force. */
  region?: string
  /** Overrides the general `reconcile` for this stack. */
  reconcile?: boolean
  /** The parameters and tags that `reconcile` leaves alone. */
  keep?: string[]
  /** Resources that exist already, by logical ID: each one's name, or every part of its identifier. */
  import?: Record<string, string | Record<string, string>>
}

/** A resource that has another logical ID or another stack now. Each side is `stack.LogicalId`. */
export interface MovedSettings {
  from: string
  to: string
}

export interface StackSetSettings
  extends Omit<StackSettings, 'dependsOn' | 'options' | 'region' | 'reconcile' | 'keep' | 'import'> {
  options?: Pick<StackOptions, 'capabilities' | 'tags'>
  accounts?: string[]
  organizationalUnits?: string[]
  regions?: string[]
  /** How many accounts at once: a number, or a percentage such as `25%`. */
  concurrency?: number | string
  /** How many may fail in a region before the operation stops, in the same way. */
  failureTolerance?: number | string
  parallelRegions?: boolean
  administrationRole?: string
  executionRole?: string
  /** Whether accounts that join the organisational units get the stack by themselves. */
  autoDeploy?: boolean
  delegatedAdmin?: boolean
  /** A later entry beats an earlier entry. Left out, the instances keep the overrides that they have. */
  overrides?: OverrideSettings[]
}

/** Parameter values for the instances that match every list that is given. */
export interface OverrideSettings extends Pick<StackSetSettings, 'accounts' | 'organizationalUnits' | 'regions'> {
  parameters?: Record<string, ParameterSetting>
}

/** The content of a file under environments/: these settings, and any values beside them. */
export interface EnvironmentConfig {
  location?: string
  stackNamePrefix?: string
  /** Goes before the logical ID of each resource of the fragments. */
  logicalNamePrefix?: string
  stacks?: Record<string, StackSettings>
  stackSets?: Record<string, StackSetSettings>
  [value: string]: unknown
}

export interface Environment extends Readonly<Pick<EnvironmentConfig, 'stackNamePrefix' | 'logicalNamePrefix'>> {
  readonly name: string
  /** What templates read as `t.env`. */
  readonly values: Readonly<Record<string, unknown>>
}

export interface SandboxSettings {
  /**
   * What fails, with the reason to report. A key is a resource's logical ID, the account or region of stack set
   * instances, or the ARN of an alarm that then fires as a rollback trigger.
   */
  fail?: Record<string, string>
  /** The resources that fail when a change to them is rolled back, by logical ID. */
  failRollback?: Record<string, string>
  resourceSeconds?: number
}

/** A shell command that prints the template of the file in `$SFN_FILE`, as JSON or YAML. */
export interface CommandLoader {
  readonly run: string
}

/** How the folder of an asset becomes a zip. */
export interface AssetSettings {
  /** A shell command that builds the folder. It runs in that folder, once for each sfn command. */
  run?: string
  /** The folder to zip, from the asset's folder. By default the asset's folder itself is zipped. */
  from?: string
  /** Globs of what to leave out of the zip. A glob without a slash matches at any depth. */
  exclude?: string | string[]
}

/** The content of a settings file. */
export interface Config {
  credentials?: Account | ProviderAccount
  locations?: Record<string, Account | ProviderAccount>
  /** The location to use in place of `credentials`. */
  location?: string
  baseDirectory?: string
  sparklePacks?: string[]
  /** By extension, such as `.py`. */
  loaders?: Record<string, CommandLoader>
  applyNesting?: 'deep' | 'shallow'
  /** By folder, from the settings file. */
  assets?: Record<string, AssetSettings>
  /** By default `nestingBucket`, or else the bucket that `sfn bootstrap` made. */
  assetBucket?: string
  nestingBucket?: string
  nestingPrefix?: string
  poll?: boolean
  interactiveParameters?: boolean
  ignoreParameters?: string[]
  options?: StackOptions
  /** Makes every route that loses data need `--allow-data-loss`. */
  protectData?: boolean
  /** More resource types that hold data. Globs are allowed. */
  statefulTypes?: string[]
  /** Refuses to change stacks without `--env`. */
  requireEnv?: boolean
  /** Makes `deploy` remove what the files no longer give: a parameter returns to its default, and a tag goes. */
  reconcile?: boolean
  /** The name that the stacks are tagged with, by which sfn finds the stacks that have lost their entry. */
  project?: string
  /** Resources to rename, or to move between stacks, without replacing them. */
  moved?: MovedSettings[]
  callbacks?: Callbacks
  plugins?: Record<string, Record<string, unknown>>
  stacks?: Record<string, StackSettings>
  stackSets?: Record<string, StackSetSettings>
  sandbox?: SandboxSettings
  lint?: LintSettings
}

type Section = 'options' | 'plugins' | 'stacks' | 'sandbox' | 'baseDirectory'

/** The settings in force: the file's, with flags applied and every section present. */
export interface Settings extends Omit<Config, Section>, Required<Pick<Config, Section>> {
  readonly file: string | undefined
  /** What paths are relative to: the settings file's folder, or else the working directory. */
  readonly directory: string
  /** The one that `--env` selects. */
  environment?: Environment
  credentials: Account
  locations: Record<string, Account>
  /** A `{ run }` entry is `run:` followed by its command. */
  callbacks: Record<string, string[]>
}

/** Gives a settings file its types. */
export function defineConfig(config: Config): Config {
  return config
}
