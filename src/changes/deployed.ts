import pLimit from 'p-limit'
import type { StackReader, StackTree } from '../providers/stack.ts'
import { UNDER_REVIEW } from '../providers/status.ts'
import { own } from '../support/data.ts'
import { MASK, type Template } from '../template/document.ts'
import { regionalValues } from '../template/partition.ts'
import { parseDeployedTemplate } from '../template/read-deployed.ts'
import { nodesOf, type TemplateNode } from '../template/tree.ts'
import { EvaluatedStack, type EvaluationInputs, type TemplateTree } from './evaluated.ts'
import { unknownSecret } from './values.ts'

const CONCURRENT_READS = 8

/** A stack with the templates that it runs on. */
export interface Deployed {
  readonly stack: StackTree
  readonly templates: TemplateTree
}

const bodies = new WeakMap<StackTree, Promise<string>>()

/** The template that a stack runs on. Each reading of a stack costs one request, however many steps need the text. */
export function deployedBody(reader: StackReader, stack: StackTree): Promise<string> {
  const body = bodies.get(stack) ?? reader.templateBody(stack.id)
  bodies.set(stack, body)
  return body
}

/** Parsing takes longer than all the rest, so a template that `local` has letter for letter is taken from there. */
export async function readDeployed(reader: StackReader, root: StackTree, local?: TemplateNode): Promise<Deployed> {
  const sources = local ? nodesOf(local).flatMap(({ source }) => source ?? []) : []
  const parsed = new Map(sources.map((source) => [source.text, source.parsed.value as Template]))
  const limit = pLimit(CONCURRENT_READS)
  const read = async (stack: StackTree): Promise<TemplateTree> => {
    const { name, status, nested } = stack
    if (status === UNDER_REVIEW) return { template: { Resources: {} }, children: new Map() }
    const [body, children] = await Promise.all([
      limit(() => deployedBody(reader, stack)),
      Promise.all(nested.map(async (child) => [child.nestPath.at(-1) ?? '', await read(child)] as const)),
    ])
    const template = parsed.get(body) ?? parseDeployedTemplate(body, `the deployed template of ${name}`)
    return { template, children: new Map(children) }
  }
  return { stack: root, templates: await read(root) }
}

export function pseudoParameters(region: string, name: string, id: string | undefined): Record<string, string> {
  const account = id?.split(':')[4]
  return { ...regionalValues(region), 'AWS::StackName': name, ...(account ? { 'AWS::AccountId': account } : {}) }
}

export function evaluateDeployed(
  { stack, templates }: Deployed,
  region: string,
  inputs: Omit<EvaluationInputs, 'pseudo' | 'given'> = {},
): EvaluatedStack {
  const given = (nestPath: readonly string[], name: string): unknown => {
    const value = nestPath.length === 0 ? own(stack.parameters, name) : undefined
    return value === MASK ? unknownSecret(name) : value
  }
  const pseudo = pseudoParameters(region, stack.name, stack.id)
  return new EvaluatedStack(templates, { ...inputs, pseudo, given }, { nestPath: [], deployed: stack })
}
