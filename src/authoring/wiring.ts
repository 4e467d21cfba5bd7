import { loosen } from '../support/names.ts'
import type { Entry } from '../template/dialect.ts'
import { isSecret, isSsmType, type Template } from '../template/document.ts'
import { Outline } from '../template/outline.ts'
import { dependenciesOf } from '../template/references.ts'
import type { TemplateNode } from '../template/tree.ts'
import { COMPILE_STATE } from './compile-parameters.ts'

/**
 * An output of some template in the tree that another template could take as a parameter. Calling `take` adds the
 * outputs and parameters that carry the value there.
 */
interface AvailableOutput {
  readonly name: string
  readonly output: Entry
  /** The nested stack that gives the output. Absent when the output is passed down from the parent. */
  readonly from?: string
  take(): unknown
}

/** The keys are output names without case, `_` and `-`. */
type AvailableOutputs = Map<string, AvailableOutput>

/**
 * Passes each output to the later parameters of the same name, up and down the tree. Shallow nesting also turns each
 * parameter that is left over into a parameter of the parent. Returns the outputs that `node` could give its own
 * parent.
 */
export function wire(
  node: TemplateNode,
  mode: 'deep' | 'shallow',
  fromAbove: AvailableOutputs = new Map(),
): AvailableOutputs {
  const parent = new Outline(node)
  const { nesting, declarationOf } = parent.dialect
  const available = new Map(fromAbove)
  const exposed: AvailableOutputs = new Map()
  for (const [id, child] of node.children) {
    const usable = usableBy(id, node, available)
    const inner = wire(child, mode, mode === 'deep' ? passedDown(usable, parent, id, new Outline(child)) : undefined)
    for (const [name, parameter] of new Outline(child).entries('parameters')) {
      if (!parent.leavesOpen(id, name)) continue
      // An SSM parameter type takes the name of a stored value, so an output, which is the value itself, does not fit.
      const candidate = isSsmType(String(declarationOf(parameter).Type)) ? undefined : usable.get(loosen(name))
      if (candidate) parent.pass(id, name, candidate.take())
      else if (mode === 'shallow' && !parent.get('resources', name))
        parent.pass(id, name, ownParameter(parent, name, nesting.lifted(parameter)))
    }
    for (const [key, candidate] of inner) {
      const { name, output } = candidate
      const take = (): unknown => {
        candidate.take()
        return nesting.outputValue(id, name)
      }
      available.set(key, { name, output, from: id, take })
      if (conditionOf(parent.get('resources', id)) !== undefined || parent.get('outputs', name)) continue
      exposed.set(key, { name, output, take: () => parent.set('outputs', name, nesting.relay(output, take())) })
    }
  }
  for (const [name, output] of parent.entries('outputs')) {
    const isAvailable = loosen(name) !== loosen(COMPILE_STATE) && conditionOf(output) === undefined
    if (isAvailable) exposed.set(loosen(name), { name, output, take: () => undefined })
  }
  return exposed
}

function conditionOf(entry: Entry | undefined): unknown {
  return entry?.Condition ?? entry?.condition
}

/**
 * Leaves out the outputs of a stack that has another condition than the stack `id`, or that depends on the stack `id`.
 */
function usableBy(id: string, node: TemplateNode, outputs: AvailableOutputs): AvailableOutputs {
  const waiting = [...outputs.values()].some(({ from }) => from) ? dependantsOf(id, node.template) : new Set<string>()
  const conditionOn = (stack: string): unknown => conditionOf(new Outline(node).get('resources', stack))
  const isUsable = ({ from }: AvailableOutput): boolean =>
    !from || (!waiting.has(from) && [undefined, conditionOn(id)].includes(conditionOn(from)))
  return new Map([...outputs].filter(([, candidate]) => isUsable(candidate)))
}

function dependantsOf(id: string, template: Template): Set<string> {
  const needs = [...dependenciesOf(template)]
  const found = new Set([id])
  for (const needed of found) for (const [other, its] of needs) if (its.includes(needed)) found.add(other)
  return found
}

/** Makes outputs available to the templates below `child`, each through a parameter of `child`. */
function passedDown(outputs: AvailableOutputs, parent: Outline, id: string, child: Outline): AvailableOutputs {
  const passable = [...outputs].filter(([, { name }]) => !child.get('resources', name) && parent.argumentsOf(id))
  return new Map(
    passable.map(([key, { name, output, take }]) => {
      const through = (): unknown => {
        if (parent.leavesOpen(id, name)) parent.pass(id, name, take())
        return ownParameter(child, name, child.dialect.nesting.carrier(output, { secret: false }))
      }
      return [key, { name, output, take: through }]
    }),
  )
}

/**
 * Declares the parameter unless the template has it, and returns a reference to it. A secret parameter stays secret.
 */
function ownParameter(outline: Outline, name: string, wanted: Entry): unknown {
  const { declarationOf, nesting } = outline.dialect
  const existing = outline.get('parameters', name)
  const wouldLeak = existing && isSecret(declarationOf(wanted)) && !isSecret(declarationOf(existing))
  const parameter = wouldLeak
    ? { ...existing, ...nesting.carrier(existing, { secret: true }) }
    : (existing ?? structuredClone(wanted))
  outline.set('parameters', name, parameter)
  return nesting.parameterValue(name, parameter)
}
