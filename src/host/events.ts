import type { ProjectPlan, StackPlan } from '../changes/plan.ts'
import type { TreeEvent } from '../providers/event-feed.ts'
import type { Stack, StackTree } from '../providers/stack.ts'
import type { Settings } from '../settings/types.ts'
import type { SfnError } from '../support/errors.ts'
import type { Template } from '../template/document.ts'

export const HOOKS = [
  ...(['afterConfig', 'template', 'review', 'before', 'planned', 'applying'] as const),
  ...(['progress', 'after', 'failed', 'finished'] as const),
] as const
export type Hook = (typeof HOOKS)[number]

/** Plugins clean up after Ctrl-C in these hooks, so only these hooks outlive the signal. */
export const CLEANUP_HOOKS: readonly Hook[] = ['failed', 'finished']

/** The commands that can change a stack. */
export const CHANGING_COMMANDS = [
  ...(['create', 'update', 'destroy', 'plan', 'realize', 'deploy', 'recover', 'bootstrap'] as const),
  ...(['stack-set deploy', 'stack-set destroy'] as const),
] as const
export type ChangingCommand = (typeof CHANGING_COMMANDS)[number]

export const CORE_COMMANDS = [
  ...CHANGING_COMMANDS,
  'stack-set describe',
  'package',
  ...(['list', 'describe', 'outputs', 'events', 'inspect', 'diff', 'drift', 'status', 'graph'] as const),
  ...([
    'print',
    'validate',
    'lint',
    'guard',
    'trace',
    'build',
    'init',
    'adopt',
    'conf',
    'plugins',
    'autocomplete',
  ] as const),
] as const
export type CoreCommand = (typeof CORE_COMMANDS)[number]

/** One template of the tree. */
export interface TemplateFacts {
  /** The plain document. Change it in place, or assign another. */
  template: Template
  readonly templateName: string
  /** The template's file, as an absolute path. Absent for a template that was read from a stack or a plan. */
  readonly file?: string
  /** Whose template it is. For any but `aws`, the document is in that provider's own format. */
  readonly provider?: string
  /** The logical IDs that lead from the root to this template. Empty for the root. */
  readonly nestPath: readonly string[]
}

export interface DeploymentFacts extends TemplateFacts {
  readonly stackName: string
  /** By name, or `Child__Name` when nested. A `NoEcho` value that an update keeps is absent. */
  parameters: Record<string, string>
  /** Every tag that the stack is going to have. */
  tags: Record<string, string>
}

interface ExistingStack {
  readonly stackName: string
  readonly stack: StackTree
}

interface Settled {
  /** `false` under `--no-poll`: the request was accepted, and the operation goes on. */
  readonly settled: boolean
}

interface Deployed extends Readonly<DeploymentFacts>, ExistingStack, Settled {
  /** `false` when there was nothing to update. */
  readonly changed: boolean
}

interface Foregone {
  /** `false` when `deploy` has found nothing to update. Nothing will be sent, whatever the hooks change. */
  readonly changed?: false
}

interface BeforeFacts {
  create: DeploymentFacts
  update: DeploymentFacts & ExistingStack & Foregone
  /** `stack` is there if it exists. */
  plan: DeploymentFacts & Partial<ExistingStack>
  realize: DeploymentFacts & Partial<ExistingStack>
  /** For each stack. */
  deploy: DeploymentFacts & Partial<ExistingStack> & Foregone
  'stack-set deploy': DeploymentFacts
  'stack-set describe': { readonly stackName: string }
  'stack-set destroy': { readonly stackName: string }
  destroy: ExistingStack
  recover: ExistingStack
  diff: DeploymentFacts & ExistingStack
  drift: { readonly stackName: string }
  inspect: { readonly stackName: string }
  graph: TemplateFacts
  describe: { readonly stackName: string }
  outputs: { readonly stackName: string }
  events: { readonly stackName: string }
  print: TemplateFacts
  validate: TemplateFacts
}

interface AfterFacts {
  create: Deployed
  update: Deployed
  plan: Readonly<DeploymentFacts> & Partial<ExistingStack>
  realize: Deployed
  deploy: Deployed
  'stack-set deploy': Readonly<DeploymentFacts> & { readonly changed: boolean }
  'stack-set describe': { readonly stackName: string }
  'stack-set destroy': { readonly stackName: string }
  destroy: ExistingStack & Settled
  recover: ExistingStack & Settled
  diff: Readonly<DeploymentFacts> & ExistingStack
  drift: ExistingStack
  inspect: ExistingStack
  graph: Readonly<TemplateFacts>
  describe: ExistingStack
  outputs: ExistingStack
  events: { readonly stackName: string; readonly stack: Stack }
  print: Readonly<TemplateFacts>
  validate: Readonly<TemplateFacts>
}

/** What a hook for any command can find, depending on the command and on how far it got. */
export type AnyFacts = Partial<DeploymentFacts & Settled & { readonly changed: boolean; readonly stack: Stack }>

type FactsFor<Table, Command> = string extends Command
  ? AnyFacts
  : Command extends keyof Table
    ? Table[Command]
    : unknown

interface OfCommand<Command extends string> {
  readonly command: Command
}

export type AfterConfigEvent<Command extends string = string> = OfCommand<Command> & {
  readonly stackName?: string
  /** The same object as `host.config`. */
  readonly config: Settings
}

export type TemplateEvent<Command extends string = string> = OfCommand<Command> &
  TemplateFacts &
  (Command extends 'create' | 'update' ? { readonly stackName: string } : { readonly stackName?: string })

export type BeforeEvent<Command extends string = string> = OfCommand<Command> & FactsFor<BeforeFacts, Command>

export type AfterEvent<Command extends string = string> = OfCommand<Command> & FactsFor<AfterFacts, Command>

export type FailedEvent<Command extends string = string> = OfCommand<Command> &
  Readonly<AnyFacts> & { readonly error: SfnError }

export interface ReviewEvent extends OfCommand<string> {
  /** The prediction for every stack of the command. Secrets are hidden, and changing this copy has no effect. */
  readonly plan: ProjectPlan
}

export interface PlannedEvent extends OfCommand<string> {
  readonly stackName: string
  /** The stack as it is now. Absent for a new stack. */
  readonly stack?: StackTree
  /** The stack's final plan. Secrets are hidden, and changing this copy has no effect. */
  readonly plan: StackPlan
}

export type ApplyingEvent<Command extends string = string> = PlannedEvent &
  (Command extends 'update' | 'destroy' | 'recover' ? ExistingStack : unknown)

export interface ProgressEvent extends OfCommand<string> {
  /** The root stack. `stackEvent.nestPath` leads to the nested stack that reported the event. */
  readonly stackName: string
  readonly stackEvent: TreeEvent
}

/** What became of one stack. In a dry run of `deploy`, this is what would become of the stack. */
export interface StackResult {
  readonly name: string
  /** `skipped` is a stack that was selected and never sent a request, as after a "no" or another stack's failure. */
  readonly result: 'created' | 'updated' | 'unchanged' | 'deleted' | 'rolled-back' | 'failed' | 'skipped'
  /** `false` under `--no-poll`: the request was accepted, and the operation goes on. */
  readonly settled?: false
  readonly reason?: string | undefined
  readonly error?: SfnError | undefined
}

export type FinishedEvent<Command extends string = string> = OfCommand<Command> & {
  /** Empty for a command that changes no stack, and for a command that failed before it had selected any. */
  readonly results: readonly StackResult[]
  /** Absent if the command succeeded. */
  readonly error?: SfnError | undefined
}

export interface HookEvents<Command extends string = string> {
  afterConfig: AfterConfigEvent<Command>
  template: TemplateEvent<Command>
  review: ReviewEvent
  before: BeforeEvent<Command>
  planned: PlannedEvent
  applying: ApplyingEvent<Command>
  progress: ProgressEvent
  after: AfterEvent<Command>
  failed: FailedEvent<Command>
  finished: FinishedEvent<Command>
}
