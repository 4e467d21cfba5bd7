import type { Inventory } from '../providers/provider.ts'
import { isRecord, listOf, own } from '../support/data.ts'
import { badInput, hasCode, listed, messageOf } from '../support/errors.ts'
import { formatPlace } from '../support/place.ts'
import { parametersOf, type Rule } from '../template/document.ts'
import { Evaluator, orUnknown } from '../template/evaluate.ts'
import type { ResolvedTemplate } from './resolved-template.ts'

export interface RuleContext {
  inventory(parameterType: string): Promise<Inventory>
  note(message: string): void
}

/**
 * What "all" means to `Fn::RefAll` and `Fn::ValueOfAll`. The manual says the account, while AWS's own templates
 * use them for the template's parameters of that type. A verdict counts only when both readings give it.
 */
type Reach = 'account' | 'parameters'

type Verdict = { readonly failures: string[]; readonly isCertain: boolean }

/** Checks the `Rules` section of each template. A rule that cannot be decided here is left to the service. */
export async function checkRules(templates: readonly ResolvedTemplate[], context: RuleContext): Promise<void> {
  const account = new AccountFacts(context)
  const failures: string[] = []
  for (const template of templates) {
    for (const [name, rule] of Object.entries(template.node.template.Rules ?? {})) {
      if (!isRecord(rule)) continue
      let verdict = judge(rule, template, account)
      // A pass only finds out what to look up, and what it learns may bring further assertions into play.
      while (await account.fetchWanted()) verdict = judge(rule, template, account)
      const place = formatPlace(template.node.locate(['Rules', name]))
      failures.push(...verdict.failures.map((failure) => `${place}: the rule ${name} failed: ${failure}`))
      if (verdict.isCertain) continue
      const reason = account.obstacle ?? 'It depends on a value that is not known here.'
      context.note(`The rule ${name} is left for CloudFormation to check. ${reason}`)
    }
  }
  if (failures.length > 0) {
    throw badInput(
      'RULES_FAILED',
      listed("The parameters break the template's rules:", failures),
      'Change the parameter values.',
    )
  }
}

function judge(rule: Rule, template: ResolvedTemplate, account: AccountFacts): Verdict {
  const truthOver = (reach: Reach, expression: unknown): boolean | undefined => {
    const lookUp = (name: string, argument: unknown): unknown => account.lookUp(name, argument, template, reach)
    return orUnknown(() => new Evaluator(template.node.template, { ...template.scope, lookUp }).truth(expression))
  }
  const truth = (expression: unknown): boolean | undefined => {
    const holds = truthOver('account', expression)
    return holds === truthOver('parameters', expression) ? holds : undefined
  }
  const applies = rule.RuleCondition === undefined || truth(rule.RuleCondition)
  if (!applies) return { failures: [], isCertain: applies === false }
  const results = listOf(rule.Assertions).map((assertion, index) => ({
    holds: truth(assertion?.Assert),
    description: assertion?.AssertDescription ?? `assertion ${index + 1} is false`,
  }))
  return {
    failures: results.filter(({ holds }) => holds === false).map(({ description }) => description),
    isCertain: results.every(({ holds }) => holds !== undefined),
  }
}

/** Answers `Fn::RefAll`, `Fn::ValueOf` and `Fn::ValueOfAll` from what has been fetched, noting what has not. */
class AccountFacts {
  obstacle: string | undefined
  readonly #context: RuleContext
  readonly #fetched = new Map<string, Inventory | undefined>()
  readonly #wanted = new Set<string>()

  constructor(context: RuleContext) {
    this.#context = context
  }

  lookUp(name: string, argument: unknown, { node, scope }: ResolvedTemplate, reach: Reach): unknown {
    const [subject = '', attribute = ''] = listOf(argument).map(String)
    const complete = (values?: unknown[]): unknown[] | undefined => (values?.includes(undefined) ? undefined : values)
    const attributes = (type: string, ids?: unknown[]): unknown[] | undefined =>
      complete(ids?.map((id) => own(this.#inventory(type)?.get(String(id)), attribute)))
    const types = new Map(parametersOf(node.template).map(([key, { Type }]) => [key, Type.replace(/^List<|>$/g, '')]))

    if (name === 'Fn::ValueOf') {
      const [type, ids] = [types.get(subject), scope.ref(subject)]
      const values = type === undefined || ids === undefined ? undefined : attributes(type, listOf(ids))
      return Array.isArray(ids) ? values : values?.[0]
    }
    if (name !== 'Fn::RefAll' && name !== 'Fn::ValueOfAll') return undefined
    const given = [...types].flatMap(([key, type]) => (type === subject ? [scope.ref(key)].flat() : []))
    const inventory = this.#inventory(subject)
    const ids = reach === 'parameters' && given.length > 0 ? complete(given) : inventory && [...inventory.keys()]
    return name === 'Fn::RefAll' ? ids : attributes(subject, ids)
  }

  /** Returns whether there was anything to fetch. */
  async fetchWanted(): Promise<boolean> {
    const types = [...this.#wanted]
    this.#wanted.clear()
    for (const type of types) {
      const inventory = await this.#context.inventory(type).catch((error: unknown) => {
        if (hasCode(error, 'INTERRUPTED')) throw error
        this.obstacle = messageOf(error)
        return undefined
      })
      this.#fetched.set(type, inventory)
    }
    return types.length > 0
  }

  #inventory(type: string): Inventory | undefined {
    if (!this.#fetched.has(type)) this.#wanted.add(type)
    return this.#fetched.get(type)
  }
}
