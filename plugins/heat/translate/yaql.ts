/**
 * YAQL expressions for functions that HOT lacks, or does not allow in a condition. `$.data` is the list of arguments.
 */
const EXPRESSIONS = {
  text: 'str($.data[0])',
  // Heat neither trims the items of a list parameter, nor reads the empty text as one empty item.
  trimmed: "$.data[0].select($.trim()).defaultIfEmpty([''])",
  join: '$.data[1].join($.data[0])',
  split: '$.data[1].split($.data[0])',
  lookUp: '$.data[0][$.data[1]]',
  // An attribute is null until its resource exists, and Heat validates properties before then, so null must pass.
  select: '$.data[1]?.skip(int($.data[0]))?.first()',
  firstAddress: 'coalesce($.data[0], {}).values().flatten().first({}).get($.data[1])',
  cidr: [
    "let(block => $.data[0].split('/'), count => int($.data[1]), bits => int($.data[2]))",
    "let(address => $block[0].split('.').select(int($)).aggregate($1 * 256 + $2), free => 32 - int($block[1]))",
    'let(base => shiftBitsLeft(shiftBitsRight($address, $free), $free))',
    'range($count).select(let(start => $base + shiftBitsLeft($, $bits))',
    "[24, 16, 8, 0].select(shiftBitsRight($start, $) mod 256).join('.') + '/' + str(32 - $bits))",
  ].join(' -> '),
} as const

export function yaql(name: keyof typeof EXPRESSIONS, ...data: unknown[]): unknown {
  return { yaql: { expression: EXPRESSIONS[name], data } }
}
