export type { AssetKinds, BuildRequest } from './assets/builder.ts'
export { camelKeys } from './authoring/camel-keys.ts'
export { component, dynamic, fragment, registry, template } from './authoring/definitions.ts'
export { fn } from './authoring/functions.ts'
export type { ResourceHandle, TemplateBuilder } from './authoring/language.ts'
export type {
  DeclaredCompileParameters,
  LoadedTemplate,
  LoadRequest,
  TemplateLoader,
} from './authoring/loader-contract.ts'
export { exact } from './authoring/names.ts'
export type { ProviderFunctions } from './authoring/provider-language.ts'
export type { Intrinsic, Value } from './authoring/values.ts'
export type { ProjectPlan, StackPlan } from './changes/plan.ts'
export type {
  AfterConfigEvent,
  AfterEvent,
  ApplyingEvent,
  BeforeEvent,
  FailedEvent,
  FinishedEvent,
  PlannedEvent,
  ProgressEvent,
  ReviewEvent,
  StackResult,
  TemplateEvent,
  TemplateFacts,
} from './host/events.ts'
export {
  type CommandInput,
  type DataFile,
  definePlugin,
  type Host,
  type Plugin,
  type PluginCommand,
  type PluginFlag,
  type Resolver,
} from './host/plugin.ts'
export type { ProviderDefinition, Translation, Translator } from './host/provider-plugin.ts'
export { defineRuleSet, type Finding, type RuleSet } from './lint/contract.ts'
export type { SessionHandler, SessionRequest } from './providers/aws/sessions.ts'
export type { Plan, PlannedChange, Planner, PlanRequest } from './providers/planner.ts'
export type { Provider } from './providers/provider.ts'
export type { Operation, StackRequest, TemplateLocation } from './providers/request.ts'
export type { ResourceChange } from './providers/resource-change.ts'
export type { Stack, StackEvent, StackReader, StackResource, StackSummary, StackTree } from './providers/stack.ts'
export type { ProviderAccount } from './settings/types.ts'
export {
  type Account,
  type Config,
  type Credentials,
  type CredentialsSupplier,
  defineConfig,
  type Settings,
  type StackSettings,
} from './settings/types.ts'
export type { Clock } from './support/clock.ts'
export { SfnError } from './support/errors.ts'
export { withFileLock } from './support/file-lock.ts'
export { writeAtomically } from './support/files.ts'
export { withPrivateFolder } from './support/private-folder.ts'
export { type Attempt, retry } from './support/retry.ts'
export type { Question, Ui } from './support/ui.ts'
export type { Declaration, Dialect, Entry, Spelling } from './template/dialect.ts'
export type { ParameterDeclaration, Resource, Template } from './template/document.ts'
