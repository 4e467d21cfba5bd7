import type { DataFile, SfnError, StackSettings } from 'sfn-ts'
import * as z from 'zod/mini'
import { badInput } from '../shared/errors.ts'
import { checked, isRecord, name, oneOrMore, section } from '../shared/schema.ts'
import { mappingsOf, pairsOf } from './mappings.ts'

const INVALID = 'PARAMETER_FILE_INVALID'

const scalar = z.union([z.string(), z.number(), z.boolean()], 'expected text, a number or a boolean')
const text = z.pipe(scalar, z.transform(String))
const tags = z.optional(z.record(z.string(), text))
const parameters = z.record(
  z.string(),
  z.union(
    [scalar, z.array(scalar), z.record(z.string(), z.unknown())],
    "expected a value, a list or a resolver; '' is the empty value",
  ),
)
const compileParameters = z.optional(
  z.record(z.string(), z.union([scalar, z.array(scalar)], 'expected a value or a list')),
)
const applyStacks = z.optional(oneOrMore(name))

const common = {
  parameters: z.optional(parameters),
  compile_parameters: compileParameters,
  compileParameters,
  apply_stacks: applyStacks,
  applyStacks,
  mappings: z.optional(z.record(z.string(), oneOrMore(name))),
}

interface Nested extends z.infer<z.ZodMiniObject<typeof common>> {
  stacks?: Record<string, Nested> | undefined
}

const stacks: z.ZodMiniOptional<z.ZodMiniType<Record<string, Nested>>> = z.optional(
  z.record(
    z.string(),
    z.lazy(() => section({ ...common, stacks })),
  ),
)

const sfnFormat = section({
  ...common,
  stacks,
  template: z.optional(name),
  options: z.optional(section({ tags })),
  tags,
})

const awsCliItem = section({
  ParameterKey: name,
  ParameterValue: z.optional(scalar),
  UsePreviousValue: z.optional(z.boolean()),
  ResolvedValue: z.optional(z.unknown()),
}).check(z.refine((item) => item.UsePreviousValue || item.ParameterValue !== undefined, 'it has no ParameterValue'))

/** `aws cloudformation deploy` also takes each item as `Key=Value`. */
const fromPair = z.transform((item: unknown, context) => {
  if (typeof item !== 'string') return item
  const [, ParameterKey, ParameterValue] = /^\s*([\w-]+)\s*=(.*)$/s.exec(item) ?? []
  if (!ParameterKey) context.issues.push({ code: 'custom', input: item, message: 'expected Key=Value' })
  return { ParameterKey, ParameterValue }
})

const awsCli = z.array(z.pipe(fromPair, awsCliItem)).check((context) => {
  const keys = context.value.map(({ ParameterKey }) => ParameterKey)
  const at = keys.findIndex((key, index) => keys.indexOf(key) < index)
  if (at >= 0)
    context.issues.push({ code: 'custom', input: keys[at], path: [at], message: `${keys[at]} is given twice` })
})

const codePipeline = section({
  Parameters: z.optional(parameters),
  Tags: tags,
  StackPolicy: z.optional(z.unknown()),
})

/** Why the file's own stack must not be deployed: it would go without the protection that the file asks for. */
export function refusalOf({ value, where }: DataFile): SfnError | undefined {
  if (!isRecord(value) || value.StackPolicy === undefined) return undefined
  const fix = 'Write Policy attributes for the plugin stack-policy, and take StackPolicy out of the file.'
  return badInput(INVALID, `${where(['StackPolicy'])}: StackPolicy: is not read.`, fix)
}

/** A stack's settings from a file in sfn's own format, the AWS CLI's or CodePipeline's. */
export function settingsIn({ value, where }: DataFile): StackSettings {
  if (Array.isArray(value)) {
    // Items with UsePreviousValue are dropped, since an update keeps the value of a parameter that is not mentioned.
    const given = checked(awsCli, value, INVALID, where).filter(({ UsePreviousValue }) => !UsePreviousValue)
    return { parameters: Object.fromEntries(given.map((item) => [item.ParameterKey, item.ParameterValue ?? ''])) }
  }
  if (isRecord(value) && Object.keys(codePipeline.shape).some((key) => key in value)) {
    const { Parameters, Tags } = checked(codePipeline, value, INVALID, where)
    return { parameters: Parameters, options: { tags: Tags } }
  }
  const file = checked(sfnFormat, value ?? {}, INVALID, where)
  const levels = levelsOf(file, [])
  const applied = levels.flatMap(([path, level]) =>
    [...(level.apply_stacks ?? []), ...(level.applyStacks ?? [])].map((stack) => ({ stack, scope: path.join('__') })),
  )
  return {
    ...valuesOf(file),
    template: file.template,
    options: { tags: { ...file.tags, ...file.options?.tags } },
    // The root stack lists the applied stacks of its nested stacks too, so that `deploy` orders it after all of them.
    applyStacks: applied.map(({ stack }) => stack),
    applyScopes: applied.map(({ scope }) => scope),
    mappings: mappingsOf(
      levels.flatMap(([path, { mappings }]) =>
        pairsOf(mappings).map(([output, parameter]) => [output, [...path, parameter].join('__')] as const),
      ),
    ),
  }
}

function valuesOf(level: Nested): StackSettings {
  return {
    parameters: level.parameters,
    compileParameters: { ...level.compile_parameters, ...level.compileParameters },
    stacks: Object.fromEntries(Object.entries(level.stacks ?? {}).map(([id, nested]) => [id, valuesOf(nested)])),
  }
}

function levelsOf(level: Nested, path: string[]): [string[], Nested][] {
  return [
    [path, level],
    ...Object.entries(level.stacks ?? {}).flatMap(([id, nested]) => levelsOf(nested, [...path, id])),
  ]
}
