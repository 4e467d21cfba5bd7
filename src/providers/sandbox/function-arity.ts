import { formatPath, own, walk } from '../../support/data.ts'
import type { Template } from '../../template/document.ts'
import { callOf } from '../../template/functions.ts'
import { invalid } from './errors.ts'

interface Arity {
  readonly least: number
  readonly most: number
  /** Whether plain text may stand in place of the list, as in `!GetAtt Queue.Arn`. */
  readonly takesText?: boolean
}

const exactly = (count: number): Arity => ({ least: count, most: count })

const ARITIES: Readonly<Record<string, Arity>> = {
  'Fn::And': { least: 2, most: 10 },
  'Fn::Cidr': { least: 2, most: 3 },
  'Fn::Contains': exactly(2),
  'Fn::EachMemberEquals': exactly(2),
  'Fn::EachMemberIn': exactly(2),
  'Fn::Equals': exactly(2),
  'Fn::FindInMap': { least: 3, most: 4 },
  'Fn::GetAtt': { least: 2, most: Number.POSITIVE_INFINITY, takesText: true },
  'Fn::If': exactly(3),
  'Fn::Join': exactly(2),
  'Fn::Not': exactly(1),
  'Fn::Or': { least: 2, most: 10 },
  'Fn::Select': exactly(2),
  'Fn::Split': exactly(2),
  'Fn::Sub': { least: 1, most: 2, takesText: true },
  'Fn::ValueOf': exactly(2),
  'Fn::ValueOfAll': exactly(2),
}

/** The service counts the arguments of every call, even in an unused condition or a branch that is not taken. */
export function checkFunctionArity({ Conditions, Resources, Outputs, Rules }: Template): void {
  walk({ Conditions, Resources, Outputs, Rules }, (value, path) => {
    const call = callOf(value)
    const arity = call && own(ARITIES, call.name)
    if (!call || !arity || fits(call.argument, arity)) return
    // A rule takes any number of operands.
    if (path()[0] === 'Rules' && (call.name === 'Fn::And' || call.name === 'Fn::Or')) return
    throw invalid(`Template error: every ${call.name} object requires ${describe(arity)}. See ${formatPath(path())}.`)
  })
}

function fits(argument: unknown, { least, most, takesText = false }: Arity): boolean {
  if (Array.isArray(argument)) return argument.length >= least && argument.length <= most
  // A call in place of the list is judged when it is evaluated.
  return typeof argument === 'string' ? takesText : callOf(argument) !== undefined
}

function describe({ least, most }: Arity): string {
  if (least === most) return `a list of ${least} ${least === 1 ? 'parameter' : 'parameters'}`
  return `a list of at least ${least}${Number.isFinite(most) ? ` and at most ${most}` : ''} parameters`
}
