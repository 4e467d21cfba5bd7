import type { Diagnostic } from '../engine/protocol.ts'

export const NOT_ALLOWED_VALUE = 'W3030'

/** The ends of the names of properties whose lists grow with each launch. */
const GROWING: RegExp =
  /(?:Runtime|Version|Engine|(?:Instance|Node|Compute|Resource|Event|Metric)Type|Class|Family|Region|Zone|Location|Policy|Image|AmiType|Platform|Model|ModelId|Bundle|BundleId|Event|Metric|MetricName|Feature|Language|LanguageCode|Locale)(?:s|es)?$/i
/** A longer list of names is a catalogue of products, not a choice of modes. */
const LONGEST_CLOSED = 12

/**
 * The engine only warns of a value that a schema does not list, since its lists can be out of date. Tells whether the
 * value is wrong whatever AWS has added since.
 */
export function breaksClosedList({ ruleId, message, propertyPath = '' }: Diagnostic): boolean {
  const [, value, list] = (ruleId === NOT_ALLOWED_VALUE && /^'?(.*?)'? is not one of \[(.*)\]/s.exec(message)) || []
  if (value === undefined || list === undefined || value.includes('{{resolve:')) return false
  const allowed = list.split(', ').map((item) => item.replace(/^'|'$/g, ''))
  if (allowed.includes(value)) return false
  if (allowed.some((item) => item.toLowerCase() === value.toLowerCase())) return true
  const property = propertyPath.split('.').findLast((step) => /^[A-Za-z]\w*$/.test(step)) ?? ''
  return !GROWING.test(property) && (allowed.length <= LONGEST_CLOSED || allowed.every((item) => /^\d+$/.test(item)))
}
