import type { Entry } from 'sfn-ts'
import { isScalar, type Part } from './part.ts'

/** A logical ID cannot have an underscore, so these names cannot clash with the template's own parameters. */
export const ADDED_PARAMETERS: Readonly<Record<string, Entry>> = {
  aws_region: { type: 'string', description: 'The value of AWS::Region in the original template.' },
  default_subnet: { type: 'string', description: 'The subnet for whatever AWS would put in the default VPC.' },
  external_network: {
    type: 'string',
    description: 'The network that has the floating IPs and the way to the Internet.',
    default: 'public',
  },
}

const STORED: RegExp = /^AWS::SSM::Parameter::Value</

/** Matches syntax of Java's regular expressions that Python lacks or reads differently. */
const JAVA_ONLY: RegExp =
  /\\[pPQzZhHRXGekcV]|\\x\{|&&|\(\?<[a-zA-Z]|\(\?>|\(\?[a-zA-Z-]+\)|[*+?}]\+|\[(?:[^\]\\]|\\.)*\[/

export function isList(type: string): boolean {
  return /CommaDelimitedList|List</.test(type)
}

export function translateParameter(parameter: Part, customConstraints: Readonly<Record<string, string>>): Entry {
  const written = String(parameter.get('Type').take())
  if (!/^(?:String$|Number$|CommaDelimitedList$|List<|AWS::)/.test(written))
    parameter.get('Type').refuse('it is unknown')
  const type = isList(written) ? 'comma_delimited_list' : written === 'Number' ? 'number' : 'string'
  const secrecy = parameter.get('NoEcho').attempt((part) => literal(part).toLowerCase() === 'true')
  const about = { type, description: parameter.get('Description').attempt(literal), hidden: secrecy || undefined }
  if (STORED.test(written)) {
    parameter.get('Type').caveat('Heat has no Parameter Store, so the parameter takes the value itself')
    return about
  }
  const typed = (part: Part): string | number => (type === 'number' ? number(part) : literal(part))
  const trimmed = (part: Part): string =>
    literal(part)
      .trim()
      .replace(/\s*,\s*/g, ',')
  const custom = Object.hasOwn(customConstraints, written) ? [{ custom_constraint: customConstraints[written] }] : []
  return {
    ...about,
    default: parameter.get('Default').attempt(isList(written) ? trimmed : typed),
    constraints: [...constraintsOf(parameter, type, typed), ...custom],
  }
}

function constraintsOf(parameter: Part, type: string, typed: (part: Part) => unknown): Entry[] {
  const bounds = (suffix: string): Entry | undefined => {
    const [min, max] = ['Min', 'Max'].map((end) => parameter.get(end + suffix).attempt(number))
    return (min ?? max) === undefined ? undefined : { min, max }
  }
  const all = {
    allowed_values: parameter.get('AllowedValues').attempt(({ members }) => members.map(typed)),
    allowed_pattern: type === 'string' ? parameter.get('AllowedPattern').attempt(pattern) : undefined,
    length: type === 'string' ? bounds('Length') : undefined,
    range: type === 'number' ? bounds('Value') : undefined,
  }
  const description = parameter.get('ConstraintDescription').attempt(literal)
  return Object.entries(all).flatMap(([kind, rule]) => (rule === undefined ? [] : [{ [kind]: rule, description }]))
}

/** Heat takes the first match and then requires it to be the whole value, so `a|ab` needs an anchor to accept `ab`. */
function pattern(part: Part): string {
  const [, flags = '', body = ''] = /^(\(\?[ims]+\))?(.*)$/s.exec(literal(part)) ?? []
  if (JAVA_ONLY.test(body.replace(/\\[^a-zA-Z]/g, '_'))) part.refuse("it uses syntax that Python's patterns lack")
  // To Python, the hyphen in `[\w-.]` would start a range.
  const escaped = body.replace(/\\[wds]-|\\./gis, (match) => (match.length > 2 ? `${match.slice(0, 2)}\\-` : match))
  return `${flags}(?:${escaped})$`
}

export function literal(part: Part): string {
  return isScalar(part.value) ? String(part.take()) : part.refuse('it must be written out')
}

function number(part: Part): number {
  const value = Number(literal(part).trim() || Number.NaN)
  return Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : part.refuse('it is not a number that can be kept exactly')
}

/** Translates the console's parameter groups, and adds each parameter's label to `parameters`. */
export function translateInterface(layout: Part, parameters: Entry): Entry[] {
  const declared = (part: Part, name: string): string =>
    Object.hasOwn(parameters, name) ? name : part.refuse('there is no such parameter')
  layout.get('ParameterLabels').each((label) => {
    parameters[declared(label, label.key)].label = literal(label.get('default'))
  })
  const grouped = new Set<string>()
  const member = (part: Part): string => {
    const name = declared(part, literal(part))
    if (grouped.has(name)) part.refuse('Heat lets a parameter be in only one group')
    grouped.add(name)
    return name
  }
  return layout.get('ParameterGroups').each((group) => ({
    label: group.get('Label').get('default').attempt(literal),
    parameters: group.get('Parameters').each(member),
  }))
}
