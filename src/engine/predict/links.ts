import { addressedSettings, matching } from '../../parameters/addresses.ts'
import { currentValue, inputsOf } from '../../parameters/inputs.ts'
import { resolveTemplates } from '../../parameters/resolved-template.ts'
import { hasLookups, type LocatedStack, linksInSettings, linksInTemplates } from '../../project/links.ts'
import type { Link } from '../../project/order.ts'
import { FAILED_CREATION, UNDER_REVIEW } from '../../providers/status.ts'
import { stopIfAborted } from '../../support/abort.ts'
import { isRecord, listOf, own } from '../../support/data.ts'
import { badInput } from '../../support/errors.ts'
import { regionalValues } from '../../template/partition.ts'
import type { CompiledStack } from '../compile/stack.ts'
import { compileTree } from '../compile/tree.ts'
import { type Context, forStack } from '../context/context.ts'
import { forEachStack } from '../resolve/project.ts'

type StackWithTemplates = Pick<CompiledStack, 'stackName' | 'stack' | 'tree'>

/** The links among `stacks`, by the values that are known without running a resolver or reading another stack. */
export async function linksAmong(context: Context, stacks: readonly StackWithTemplates[]): Promise<Link[]> {
  const located = await Promise.all(stacks.map((stack) => locate(forStack(context, stack.stackName), stack)))
  const names = stacks.map(({ stackName }) => stackName)
  return [...linksInSettings(context.settings, names), ...linksInTemplates(located)]
}

export async function locate(
  context: Context,
  stack: StackWithTemplates,
  values: Readonly<Record<string, string>> = plainValues(context, stack),
): Promise<LocatedStack> {
  const { stackName: name, tree } = stack
  const region = await (await context.provider()).region()
  const templates = resolveTemplates(tree, values, { ...regionalValues(region), 'AWS::StackName': name })
  return { name, location: context.settings.location, region, templates }
}

function plainValues({ settings }: Context, { stackName, stack, tree }: StackWithTemplates): Record<string, string> {
  const given = addressedSettings(own(settings.stacks, stackName), 'parameters')
  const entries = inputsOf(tree).flatMap((input) => {
    const [, setting] = given.find(([name]) => matching(name, [input.address]).length > 0) ?? []
    const current = stack && currentValue(input, stack)
    const deployed = current === 'hidden' ? undefined : current?.value
    const value = isRecord(setting) ? deployed : (setting ?? deployed ?? input.declaration.Default)
    return value === undefined ? [] : [[input.address, listOf(value).join(',')]]
  })
  return Object.fromEntries(entries)
}

/** `sfn deploy app` does not deploy `network`. If `app` imports from `network`, that stack must already exist. */
export async function checkImports(
  context: Context,
  run: readonly LocatedStack[],
  leftOut: readonly string[],
): Promise<void> {
  if (leftOut.length === 0 || !run.some(hasLookups)) return
  const others = (await forEachStack(context, leftOut, locateLeftOut)).flat()
  const missing = new Set(others.filter(({ exists }) => !exists).map(({ name }) => name))
  const links = linksInTemplates([...run, ...others])
  const names = run.map(({ name }) => name)
  await forEachStack(context, names, async (_, name) => {
    const needs = links.filter(({ from }) => from === name)
    const unmet = needs.find((link) => needs.every(({ via, to }) => via !== link.via || missing.has(to)))
    if (!unmet) return
    const message = `It needs the stack ${unmet.to} (${unmet.via}), which is not deployed.`
    throw badInput('STACK_NOT_FOUND', message, 'Deploy that one too, or first.')
  })
}

async function locateLeftOut(context: Context, stackName: string): Promise<(LocatedStack & { exists: boolean })[]> {
  try {
    const stack = await (await context.provider()).findStack(stackName)
    const exists = stack !== undefined && ![FAILED_CREATION, UNDER_REVIEW].includes(stack.status)
    const tree = await compileTree(context, { defaults: true }, { stackName })
    return [{ ...(await locate(context, { stackName, tree })), exists }]
  } catch {
    // A problem in a stack that is not being deployed must not stop the stacks that are.
    stopIfAborted(context.runtime.signal)
    return []
  }
}
