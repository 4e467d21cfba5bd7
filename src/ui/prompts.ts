import { confirm, input, password, search, select } from '@inquirer/prompts'
import { interrupted } from '../support/errors.ts'
import type { Question } from '../support/ui.ts'
import { discardTypeAhead, type Keyboard } from './type-ahead.ts'

export interface PromptContext {
  readonly input: Keyboard
  readonly output: NodeJS.WritableStream
  readonly signal: AbortSignal
}

const LONGEST_PLAIN_LIST = 20

/** `clean` makes text safe to show. A default or a choice is returned in its original, uncleaned form. */
export async function promptText(
  question: Question,
  clean: (text: string) => string,
  context: PromptContext,
): Promise<string> {
  const message = clean(question.message)
  const offered = question.default
  const check = (answer: string): string | true => {
    const problem = question.validate?.(answer)
    return problem === undefined ? true : clean(problem)
  }

  if (question.choices) {
    const choices = question.choices.map((value) => ({ value, name: value === '' ? '(empty)' : clean(value) }))
    if (choices.length <= LONGEST_PLAIN_LIST) {
      return ask(select<string>, { message, choices, default: offered, pageSize: 12 }, context)
    }
    const offeredFirst = choices.toSorted((a, b) => Number(b.value === offered) - Number(a.value === offered))
    const source = (term = ''): typeof choices =>
      offeredFirst.filter(({ name }) => name.toLowerCase().includes(term.toLowerCase()))
    return ask(search<string>, { message, source, pageSize: 12 }, context)
  }

  // Secrets are validated here, because inquirer keeps a refused answer, unseen, and would append the next try to it.
  while (question.secret) {
    const answer = (await ask(password, { message, toggleMask: false }, context)) || (offered ?? '')
    const verdict = check(answer)
    if (verdict === true) return answer
    context.output.write(`> ${verdict}\n`)
  }

  const shown = offered === undefined ? undefined : clean(offered)
  const original = (answer: string): string => (answer === shown ? (offered ?? answer) : answer)
  const validate = (answer: string): string | true => check(original(answer))
  const theme = { validationFailureMode: 'clear' } as const
  return original(await ask(input, { message, default: shown, validate, theme }, context))
}

export function promptYesNo(message: string, context: PromptContext): Promise<boolean> {
  return ask(confirm, { message, default: false }, context)
}

async function ask<Config, Answer>(
  prompt: (config: Config, context: PromptContext) => Promise<Answer>,
  config: NoInfer<Config>,
  context: PromptContext,
): Promise<Answer> {
  await discardTypeAhead(context.input)
  try {
    return await prompt(config, context)
  } catch (error) {
    // In raw mode Ctrl-C arrives as a key, not as a signal.
    const wasCancelled = error instanceof Error && /^(?:Exit|Abort)PromptError$/.test(error.name)
    throw wasCancelled ? interrupted() : error
  }
}
