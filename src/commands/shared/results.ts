import { passthroughsOf } from '../../parameters/inputs.ts'
import type { StackTree } from '../../providers/stack.ts'
import type { Printed } from '../../queries/print.ts'
import { type StackSection, stackReport } from '../../ui/stacks.ts'
import type { Result } from './command.ts'

export function stackResult(tree: StackTree, sections: readonly StackSection[], moreJson: object = {}): Result {
  const shown = withAddresses(tree)
  return { json: { ...stackJson(shown), ...moreJson }, text: stackReport(shown, sections) }
}

export function templateResult({ document, text, file }: Printed): Result {
  return file ? { json: { file }, text: `Wrote ${file}` } : { json: document, text }
}

function stackJson(stack: StackTree): object {
  const { name, id, status, statusReason, description, nestPath, parameters, outputs, tags, resources, nested } = stack
  return {
    name,
    id,
    status,
    statusReason,
    description,
    nestPath,
    parameters,
    outputs,
    tags,
    resources,
    nested: nested.map(stackJson),
  }
}

/** A parameter that only carries a nested one's value appears under the name that sets it. */
export function withAddresses(tree: StackTree): StackTree {
  const passthroughs = passthroughsOf(tree)
  const rename = (stack: StackTree): StackTree => {
    const entries = Object.entries(stack.parameters).map(([key, value]) => [
      passthroughs.get(key)?.address ?? key,
      value,
    ])
    return { ...stack, parameters: Object.fromEntries(entries), nested: stack.nested.map(rename) }
  }
  return rename(tree)
}
