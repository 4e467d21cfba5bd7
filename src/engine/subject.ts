import { isAbsolute } from 'node:path'
import type { AnyFacts, TemplateFacts } from '../host/events.ts'
import type { Stack } from '../providers/stack.ts'
import { defined } from '../support/data.ts'
import { asSfnError } from '../support/errors.ts'
import { CLOUDFORMATION } from '../template/cloudformation.ts'
import type { TemplateNode } from '../template/tree.ts'

/** What a command does to a stack, in the words of the hooks: `update` selects `beforeUpdate`. */
export type HookAction = 'create' | 'update' | 'destroy'

/** What the hooks are told about the work in hand. The value that each step returns is a subject. */
export interface Subject {
  readonly action?: HookAction | undefined
  /** Leaves out the hooks of the command that was typed, which are about other work or have run already. */
  readonly isActionAlone?: boolean
  /** Set under `deploy --plan-only`, which runs `beforePlan` where a deploy runs `beforeCreate` or `beforeUpdate`. */
  readonly isOnlyPlanned?: boolean
  readonly stackName?: string | undefined
  readonly stack?: Stack | undefined
  readonly tree?: TemplateNode | undefined
  readonly parameters?: Readonly<Record<string, string>> | undefined
  readonly options?: { readonly tags?: Stack['tags'] | undefined } | undefined
  /** The stacks of a subject that stands for a whole plan. */
  readonly members?: readonly Subject[]
  readonly settled?: boolean
  readonly changed?: boolean
}

export function templateFacts({
  template,
  name,
  file,
  nestPath,
  dialect = CLOUDFORMATION,
}: TemplateNode): TemplateFacts {
  return {
    template,
    templateName: name,
    provider: dialect.provider,
    nestPath: [...nestPath],
    ...(isAbsolute(file) && { file }),
  }
}

/** The tags that a stack will have. A request with no tags leaves the stack's tags as they are. */
export function tagsOf({ options, stack }: Subject): Record<string, string> {
  return { ...(options?.tags ?? stack?.tags) }
}

export function factsOf(subject: Subject): AnyFacts {
  const { stackName, stack, tree, parameters, settled, changed } = subject
  return {
    ...defined({ stackName, stack, parameters: parameters && { ...parameters }, settled, changed }),
    ...(parameters && { tags: tagsOf(subject) }),
    ...(tree && templateFacts(tree)),
  }
}

const subjects = new WeakMap<Error, Subject>()

/** Runs `work`. If `work` throws, the `failed` hooks are told of `subject`, unless a step inside has named its own. */
export async function about<T>(subject: Subject, work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (thrown) {
    const error = asSfnError(thrown)
    throw subjectOf(error) ? error : withSubject(error, subject)
  }
}

export function withSubject<Failure extends Error>(error: Failure, subject: Subject): Failure {
  subjects.set(error, subject)
  return error
}

/** An amended error keeps the subject of its cause. */
export function subjectOf(error: unknown): Subject | undefined {
  return error instanceof Error ? (subjects.get(error) ?? subjectOf(error.cause)) : undefined
}
