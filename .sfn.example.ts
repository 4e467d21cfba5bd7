// Settings for sfn. Every key is optional, paths start at this file, and flags override what is here.
// Lines that begin with `// ` and a key are examples: remove the slashes to use one.
import { defineConfig } from 'sfn-ts'

export default defineConfig({
  /* Where requests go and who makes them. What is left out comes from the environment, profiles and SSO. */
  credentials: {
    // region: 'us-east-1',
    // profile: 'staging',
    // accountId: '123456789012',
    // roleArn: 'arn:aws:iam::123456789012:role/deployer',
    // externalId: 'platform',
    // roleSessionName: 'sfn',
    // durationSeconds: 3600,
    // mfaSerial: 'arn:aws:iam::123456789012:mfa/me',
    // provider: 'aws',
    // endpoint: 'http://127.0.0.1:5000',
    /* In place of a profile: accessKeyId, secretAccessKey and sessionToken, or a function `supplier` that returns them. */
  },

  /* Other regions and accounts, for `--location west` and `--apply-stack west__network`. */
  locations: {
    // west: { region: 'us-west-2' },
  },
  // location: 'west',

  /* Where `--file NAME` looks for templates, and the folders or packages that hold more. */
  // baseDirectory: 'templates',
  // sparklePacks: ['@acme/templates'],

  /* Templates in other languages: by extension, a command that prints the template. Ruby needs no entry. */
  // loaders: { '.py': { run: 'python3 "$SFN_FILE"' } },

  /* Code that a template names by its path: how a folder is built, what is zipped, and the bucket that takes the zip. */
  // assets: { 'functions/api': { run: 'npm ci && npm run build', from: 'dist', exclude: ['*.map'] } },
  // assetBucket: 'my-code',

  /* Nested templates, and any over 51,200 bytes, go through this S3 bucket. */
  // nestingBucket: 'my-templates',
  // nestingPrefix: 'sfn',

  /* Whether a nested template's parameters are given by their path ('deep') or become the parent's ('shallow'). */
  // applyNesting: 'deep',

  /* Parameters that no applied stack's output sets. */
  // ignoreParameters: ['Name'],

  /* Whether to ask for parameters on a terminal, and whether to follow an operation to its end. */
  // interactiveParameters: true,
  // poll: true,

  /* Safety: every loss of data needs --allow-data-loss, more types count as data, and a change needs --env. */
  // protectData: true,
  // statefulTypes: ['Acme::Vault::*'],
  // requireEnv: true,

  /* The name that stacks are tagged with, and whether `sfn deploy` removes what the files no longer give. */
  // project: 'shop',
  // reconcile: true,

  /* Resources that have another logical ID or another stack now, and must not be replaced. */
  // moved: [{ from: 'app.Files', to: 'data.Uploads' }],

  /* For every stack. */
  options: {
    // capabilities: ['CAPABILITY_IAM'],
    // tags: { team: 'platform' },
    // notificationTopics: ['arn:aws:sns:us-east-1:123456789012:deployments'],
    // serviceRole: 'arn:aws:iam::123456789012:role/cloudformation',
    // timeout: 30,
    // rollback: true,
    // onFailure: 'rollback',
    // terminationProtection: true,
    // rollbackTriggers: {
    //   alarms: ['arn:aws:cloudwatch:us-east-1:123456789012:alarm:errors'],
    //   compositeAlarms: [],
    //   monitoringMinutes: 10,
    // },
  },

  /* For one stack, by its name. With this entry, `sfn create app` needs no flags, and `sfn deploy` does them all. */
  stacks: {
    // app: { template: 'computes', applyStacks: ['network'], parameters: { SshKeyName: 'ops' } },
    // workers: { template: 'workers', compileParameters: { queues: 3 }, mappings: { Vpc: 'VpcId' } },
    // platform: { template: 'platform', applyStacks: ['network'], applyScopes: ['Web'] },
    // edge: { template: 'edge', region: 'us-east-1', keep: ['DesiredCount'] },
    // data: { template: 'data', import: { Archive: 'shop-archive' } },
    // cdn: { template: 'cdn', location: 'west', dependsOn: ['app'], options: { timeout: 60 } },
  },

  /* For `sfn stack-set deploy NAME`: to accounts, or to organisational units. */
  stackSets: {
    // audit: {
    //   template: 'audit',
    //   accounts: ['111111111111'],
    //   regions: ['us-east-1', 'eu-west-1'],
    //   parallelRegions: true,
    //   concurrency: '25%',
    //   failureTolerance: 1,
    //   administrationRole: 'arn:aws:iam::123456789012:role/stack-sets',
    //   executionRole: 'stack-sets',
    //   overrides: [{ regions: ['eu-west-1'], parameters: { RetentionDays: 30 } }],
    // },
    // baseline: { organizationalUnits: ['ou-ab12-34cd56ef'], autoDeploy: true, delegatedAdmin: true },
  },

  /* For `sfn lint`: your own rules, which rule sets apply, and which findings are hidden or never can be. */
  lint: {
    // directories: ['rules'],
    // customRules: ['custom-rules.txt'],
    // schemas: ['schemas'],
    // include: ['aws-security'],
    // enable: ['aws', 'security'],
    // disable: ['conventions'],
    // ignore: ['W3005', { rule: 'aws', resource: 'Scratch*', file: 'legacy/**' }],
    // enforce: ['security'],
    // strict: true,
    // failOn: 'warning',
    // severity: { W3005: 'error' },
    // regions: ['eu-west-1', 'us-east-1'],
    // baseline: 'lint-baseline.json',
    // limits: { seconds: 30, megabytes: 1024 },
  },

  /*
   * A plugin's hooks run only where it is listed: under `default` for every hook, `before` for that hook of
   * every command, or `beforeCreate` for that one. `require` loads a plugin and attaches nothing.
   * An entry is a bundled plugin, a package, a path such as './callbacks/audit.ts', or { run: 'a shell command' }.
   * An entry of `stacks` may have `callbacks` and `plugins` of its own.
   */
  callbacks: {
    // default: ['stack-policy'],
  },

  /* Each plugin's own options, by its name. */
  plugins: {
    // 'stack-policy': { update: 'defenseless' },
  },

  /* For `--sandbox`: make resources take time, or make one fail. */
  sandbox: {
    // resourceSeconds: 1,
    // fail: { Database: 'No capacity in this zone' },
    // failRollback: { Database: 'Still no capacity' },
  },
})
