import { isRecord } from '../support/data.ts'

const PREFIXED: readonly string[] = [
  ...['Base64', 'Cidr', 'FindInMap', 'GetAtt', 'GetAZs', 'GetStackOutput', 'ImportValue', 'Join', 'Select'],
  ...['Split', 'Sub', 'Transform', 'Length', 'ToJsonString', 'And', 'Equals', 'If', 'Not', 'Or'],
  ...['Contains', 'EachMemberEquals', 'EachMemberIn', 'RefAll', 'ValueOf', 'ValueOfAll'],
]

/** Each YAML short-form tag, and the key that it stands for. */
export const SHORT_FORMS: ReadonlyMap<string, string> = new Map([
  ['!Ref', 'Ref'],
  ['!Condition', 'Condition'],
  ...PREFIXED.map((name): [string, string] => [`!${name}`, `Fn::${name}`]),
])

export const PSEUDO_PARAMETERS: readonly string[] = [
  ...['AWS::AccountId', 'AWS::NotificationARNs', 'AWS::NoValue', 'AWS::Partition'],
  ...['AWS::Region', 'AWS::StackId', 'AWS::StackName', 'AWS::URLSuffix'],
]

export interface Call {
  readonly name: string
  readonly argument: unknown
}

/** The intrinsic function that `value` calls, if it is a call. */
export function callOf(value: unknown): Call | undefined {
  if (!isRecord(value)) return undefined
  const keys = Object.keys(value)
  const name = keys[0]
  if (name === undefined || keys.length > 1) return undefined
  // IAM policies have a `Condition` key too, but that key holds a map, not a condition's name.
  const isCondition = name === 'Condition' && typeof value[name] === 'string'
  return name === 'Ref' || name.startsWith('Fn::') || isCondition ? { name, argument: value[name] } : undefined
}

/** Whether a location is not a local path: it is a URL, or a dynamic reference that the service resolves. */
export function isRemote(location: string): boolean {
  return /^[a-z][a-z\d+.-]+:\/\/|\{\{resolve:/i.test(location)
}

/** `Child.Outputs.Name` splits at the first dot only. */
export function splitAttribute(text: string): [string] | [string, string] {
  const dot = text.indexOf('.')
  return dot < 0 ? [text] : [text.slice(0, dot), text.slice(dot + 1)]
}

export type SubPart = { readonly text: string } | { readonly variable: string }

/** Cuts an `Fn::Sub` string into text and variables. An escaped `${!Text}` is text. */
export function parseSub(source: string): SubPart[] {
  const parts: SubPart[] = []
  let from = 0
  for (;;) {
    const start = source.indexOf('${', from)
    const end = start < 0 ? -1 : source.indexOf('}', start)
    const text = source.slice(from, end < 0 ? undefined : start)
    if (text) parts.push({ text })
    if (end < 0) return parts
    const inside = source.slice(start + 2, end)
    parts.push(inside.startsWith('!') ? { text: `\${${inside.slice(1)}}` } : { variable: inside.trim() })
    from = end + 1
  }
}
