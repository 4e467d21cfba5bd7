import { createTwoFilesPatch, FILE_HEADERS_ONLY } from 'diff'
import { isRecord, mapValues, own } from '../support/data.ts'
import { isSecret, MASK, type Resource, type Template } from '../template/document.ts'
import { isKnown } from '../template/evaluate.ts'
import { callOf, splitAttribute } from '../template/functions.ts'
import { writeYaml } from '../template/write.ts'
import { lines, styled, type Text } from '../ui/text.ts'
import type { StackPair } from './compare.ts'
import type { EvaluatedStack } from './evaluated.ts'
import { sorted } from './values.ts'

/** A unified diff of the templates as written, each laid out the same way. `passthroughs` are left out. */
export function rawDiff(stackName: string, pairs: readonly StackPair[], passthroughs: ReadonlySet<string>): string {
  const patches = pairs.flatMap(({ before, after }) => {
    const [old, proposed] = [before, after].map((side) => (side ? writeYaml(comparable(side, passthroughs)) : ''))
    if (old === proposed) return []
    const name = [stackName, ...after.nestPath].join('/')
    const options = { context: 3, headerOptions: FILE_HEADERS_ONLY }
    return createTwoFilesPatch(
      `deployed/${name}`,
      `local/${name}`,
      old ?? '',
      proposed ?? '',
      undefined,
      undefined,
      options,
    )
  })
  return patches.join('').trimEnd()
}

export function colouredPatch(patch: string): Text {
  const styles = { '+': 'green', '-': 'red', '@': 'cyan' } as const
  const colour = (line: string): Text => {
    const style = own(styles, line.charAt(0))
    return style ? styled(style, line) : line
  }
  return lines(patch.split('\n').map(colour))
}

function comparable(stack: EvaluatedStack, passthroughs: ReadonlySet<string>): unknown {
  const { Parameters = {}, Resources, ...rest } = stack.source.template
  const declared = Object.entries(Parameters)
    .filter(([name]) => !passthroughs.has(name))
    .map(([name, item]) => [name, isSecret(item) && item.Default !== undefined ? { ...item, Default: MASK } : item])
  const resources = mapValues(Resources, (resource, id) => {
    const child = stack.source.children.get(id)?.template
    return child ? withoutNestingProperties(resource, child, passthroughs) : resource
  })
  return sorted(inOneSpelling({ ...rest, Parameters: unlessEmpty(declared), Resources: resources }))
}

function withoutNestingProperties(resource: Resource, child: Template, passthroughs: ReadonlySet<string>): unknown {
  const { TemplateURL: _, Parameters, ...rest } = resource.Properties ?? {}
  const isHidden = (name: string): boolean => isSecret(own(child.Parameters, name) ?? { Type: '' })
  const passed = Object.entries(isRecord(Parameters) ? Parameters : {})
    .filter(([, value]) => !passthroughs.has(String(callOf(value)?.argument)))
    .map(([name, value]) => [name, isHidden(name) && isKnown(value) ? MASK : value])
  return { ...resource, Properties: { ...rest, Parameters: unlessEmpty(passed) } }
}

function unlessEmpty(entries: unknown[][]): unknown {
  return entries.length > 0 ? Object.fromEntries(entries) : undefined
}

/** `Fn::GetAtt` has two spellings, and the service reads `80` and `"80"` alike. */
function inOneSpelling(value: unknown): unknown {
  const call = callOf(value)
  if (call?.name === 'Fn::GetAtt' && typeof call.argument === 'string')
    return { [call.name]: splitAttribute(call.argument) }
  if (Array.isArray(value)) return value.map(inOneSpelling)
  if (isRecord(value)) return mapValues(value, inOneSpelling)
  if (value === 'true' || value === 'false') return value === 'true'
  return typeof value === 'string' && /^-?(?:0|[1-9]\d{0,14})$/.test(value) ? Number(value) : value
}
