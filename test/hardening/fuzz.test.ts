import fc from 'fast-check'
import { expect, test } from 'vitest'
import { parse } from 'yaml'
import { customRuleSet } from '../../src/lint/custom-rules.ts'
import { oneLineFile } from '../../src/lint/guard/one-line.ts'
import { hasLooseClauses, ruleBlocksOf, skeletonOf } from '../../src/lint/guard/outline.ts'
import { compileQuery } from '../../src/lint/path-query.ts'
import { parsePairs, parseTags } from '../../src/parameters/pairs.ts'
import { SfnError } from '../../src/support/errors.ts'
import { Evaluator } from '../../src/template/evaluate.ts'
import { expandLoops } from '../../src/template/for-each.ts'
import { parseSub, SHORT_FORMS } from '../../src/template/functions.ts'
import { matchesJavaPattern } from '../../src/template/java-pattern.ts'
import { problemsIn } from '../../src/template/problems.ts'
import { EvaluationError } from '../../src/template/pure-functions.ts'
import { parseDocument } from '../../src/template/read.ts'
import { writeJson, writeYaml } from '../../src/template/write.ts'
import { document } from '../support/arbitraries.ts'
import { runs } from './support.ts'

const soup = (pieces: string[], maxLength = 12) =>
  fc.array(fc.constantFrom(...pieces), { maxLength, size: 'max' }).map((parts) => parts.join(''))

/** What `work` returns, unless it refuses its input in the way that it should. */
function unlessRefused<T>(work: () => T, kind: new (...args: never[]) => Error = SfnError) {
  try {
    return work()
  } catch (error) {
    if (!(error instanceof kind)) throw error
    return undefined
  }
}

const read = (text: string, file: string) => unlessRefused(() => parseDocument(text, file))

test('the JSON reader takes what JSON.parse takes, and no more', () => {
  const pieces = [
    ...'{}[],:"\\ \n\t-+.e0/\u00a0\f\u2028',
    '1',
    '"a"',
    '"b":',
    '\\u00e9',
    '\\ud800',
    'true',
    'null',
    '//',
  ]
  const property = fc.property(soup(pieces, 7), (text) => {
    const [ours, theirs] = [read(text, 't.json'), unlessRefused(() => [JSON.parse(text)], SyntaxError)]
    if (ours) expect([JSON.parse(writeJson(ours.value, ours))]).toEqual(theirs)
    else if (theirs) expect(() => parseDocument(text, 't.json')).toThrow('duplicate key')
  })
  fc.assert(property, runs(2000))
})

test('whatever the YAML reader takes is written and read back the same', () => {
  const pieces = [
    ...[
      ...'{}[],"\'#\n\t ~\\',
      'a',
      'no',
      '010',
      '1.0',
      '-0',
      '1e999',
      '|\n ',
      '>-\n ',
      '|+\n  ',
      '- ',
      '? ',
      ': ',
      '\n  ',
    ],
    ...[
      'a: ',
      '\nb: ',
      '!Ref ',
      '!GetAtt ',
      '!Sub ',
      '! ',
      '!!str ',
      '!!int ',
      '&a ',
      '*a ',
      '<<: ',
      '---\n',
      '...',
      '%',
      '\u0085',
    ],
  ]
  const property = fc.property(soup(pieces), (text) => {
    const parsed = read(text, 't.yaml')
    if (!parsed) return
    expect(parsed.locate(['a', 0]).line).toBeGreaterThan(0)
    expect(parseDocument(writeYaml({ a: parsed.value }), 't.yaml').value).toEqual({ a: parsed.value })
  })
  fc.assert(property, runs(1000))
})

test('any document comes back from either writer', () => {
  const property = fc.property(document, (value) => {
    const { numerals } = parseDocument('{}', 't.json')
    expect(parseDocument(writeJson(value, { numerals }), 't.json').value).toEqual(value)
    expect(parseDocument(writeYaml(value), 't.yaml').value).toEqual(value)
    expect(() => parse(writeYaml(value), { version: '1.1', logLevel: 'silent' })).not.toThrow()
  })
  fc.assert(property, runs(100))
})

test('Fn::Sub is cut where a regular expression would cut it', () => {
  const property = fc.property(soup([...'${}!a. \n', '${']), (source) => {
    const expected = source.replace(/\$\{([^}]*)\}/g, (_, inside) =>
      inside.startsWith('!') ? `\${${inside.slice(1)}}` : `<${inside.trim()}>`,
    )
    expect(
      parseSub(source)
        .map((part) => ('text' in part ? part.text : `<${part.variable}>`))
        .join(''),
    ).toBe(expected)
  })
  fc.assert(property, runs(1000))
})

const WORDS = [
  '',
  'P',
  'C',
  'M',
  'a.b',
  '${P}',
  '${a.b}',
  ',',
  '0',
  '-1',
  'true',
  'AWS::NoValue',
  'constructor',
  'length',
]
const BLOCKS = ['10.0.0.0/16', '10.0.0.0/', '::/0', '::ffff:1.2.3.4/120', 'fe80::1%eth0/64', '1:2:3:4:5:6:1.2.3.4/112']
const { expression } = fc.letrec<{ expression: unknown }>((tie) => {
  const list = fc.array(tie('expression'), { maxLength: 4 })
  const name = fc.constantFrom(...SHORT_FORMS.values(), 'Fn::ForEach::L', 'P', 'DefaultValue')
  return {
    expression: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom(...WORDS, 0, 1, 1.5, true, null, { Ref: 'P' }, { Ref: 'AWS::NoValue' }),
      list,
      fc.tuple(name, fc.oneof(list, list, tie('expression'))).map(([key, argument]) => ({ [key]: argument })),
      fc.tuple(fc.constantFrom(...BLOCKS), fc.nat(3), fc.nat(9)).map((all) => ({ 'Fn::Cidr': all })),
    ),
  }
})

test('any expression has a value, or fails with an error of the evaluator', () => {
  const property = fc.property(expression, expression, expression, (value, C, P) => {
    const template = { Conditions: { C }, Mappings: { M: { M: { M: P } } } }
    const evaluator = new Evaluator(template, { ref: (name) => (name === 'P' ? 'a,b' : undefined) })
    unlessRefused(() => evaluator.value(expandLoops(value, (list) => evaluator.value(list))), EvaluationError)
  })
  fc.assert(property, runs(1000))
})

test('any document can be checked as a template', () => {
  const entry = fc.dictionary(fc.constantFrom('Type', 'Value', 'DependsOn', 'Condition', 'Properties'), expression)
  const section = fc.oneof(expression, fc.dictionary(fc.constantFrom('A', 'constructor'), entry))
  const sections = fc.constantFrom('Resources', 'Parameters', 'Outputs', 'Conditions', 'Transform', 'Description')
  fc.assert(
    fc.property(fc.dictionary(sections, section), (template) => Array.isArray(problemsIn(template as never))),
    runs(200),
  )
})

test('pairs lose no text', () => {
  const property = fc.property(soup([...'=,: \n-', 'A', 'b', '__proto__']), (text) => {
    const bare = (words: string) => words.replace(/[=:,\s]/g, '')
    const pairs = unlessRefused(() => parsePairs('-m', [text], { names: ['A'], warn() {} }))
    if (pairs) expect(bare(pairs.flat().join(''))).toBe(bare(text))
    const tags = unlessRefused(() => parseTags([text])) ?? {}
    for (const [key, value] of Object.entries(tags))
      expect(key !== '' && text.includes(key) && text.includes(value)).toBe(true)
  })
  fc.assert(property, { ...runs(1000), examples: [[' =']] })
})

test('any Java pattern gets a verdict or none', () => {
  const pieces = [...'a-^$.*+?|()[]{}&', '\\d', '\\Q', '\\E', '\\', '\\p{Alpha}', '{2}', '(?i)', '(?=', '\\x41', '\\z']
  const property = fc.property(soup(pieces, 7), soup([...'aA-1&]'], 3), (pattern, value) => {
    expect([true, false, undefined]).toContain(matchesJavaPattern(pattern, value))
  })
  fc.assert(property, runs(500))
})

test('any path query is refused, or finds values at their paths', () => {
  const pieces = [...'[](),-*\\ ', '::', '::', '0', 'P', 'Fn', 'If', '[*]', '(.)', 'length', 'constructor']
  const property = fc.property(soup(pieces, 6), expression, (query, value) => {
    for (const match of unlessRefused(() => compileQuery(query), SyntaxError)?.(value) ?? []) {
      expect(match.path.reduce((level, step) => (level as never)[step], value)).toBe(match.value)
    }
  })
  fc.assert(property, runs(1000))
})

const resourceWith = (P: unknown) => ({ Resources: { A: { Type: 'AWS::A::B', Properties: { P } } } })
const line = (operators: string[], rest: string[]) =>
  fc
    .tuple(soup(['P', 'P.', '*', '0', '.', 'Fn::If', 'length'], 3), fc.constantFrom(...operators), soup(rest, 5))
    .map((parts) => `AWS::A::B ${parts.join(' ')}`)
const OPERANDS = [...'[]{}",/(%1 ', 'a', 'null', '%{', '"P":', '\\']

test('any line of one-line Guard is refused, or judges any value', () => {
  const rule = line(['==', '!=', 'IN', 'NOT_IN', '<', 'WHEN'], [...OPERANDS, ' << ', ' |OR| ', ' CHECK P == ', '== '])
  const property = fc.asyncProperty(rule, expression, async (text, value) => {
    const rules = unlessRefused(() => oneLineFile('a.rules', text, { strict: true, env: {} }))
    if (rules) expect(await rules.judge({ value: resourceWith(value) })).toHaveLength(1)
  })
  return fc.assert(property, runs(1000))
})

test('any custom rule is refused, or judges any value', () => {
  const rule = line(['==', 'IN', 'IS', '>', 'REGEX_MATCH'], [...OPERANDS, 'DEFINED', 'NOT_DEFINED', ' WARN '])
  const property = fc.property(rule, expression, (text, value) => {
    const rules = unlessRefused(() => customRuleSet('a', text, 'a.txt'))
    if (rules) expect(rules.check({ node: { template: resourceWith(value) } } as never)).toBeInstanceOf(Array)
  })
  fc.assert(property, runs(1000))
})

test('the outline of any Guard text has its rules in order, and apart', () => {
  const pieces = [...'{}[]()"\'/#\\\n 😀', 'rule a ', 'rule b {', ' when ', '<<', '>>', 'r[', ',', ' == ', 'let x = ']
  const property = fc.property(soup(pieces, 16), (text) => {
    const blocks = ruleBlocksOf(text)
    const offsets = blocks.flatMap(({ start, afterName, end }) => [start, afterName, end])
    expect([skeletonOf(text).length, offsets]).toEqual([text.length, offsets.toSorted((a, b) => a - b)])
    for (const { start, end } of blocks) expect(text.slice(start, end)).toMatch(/^rule.*\}$/s)
    expect(hasLooseClauses(text, blocks)).toBeTypeOf('boolean')
  })
  fc.assert(property, { ...runs(1000), examples: [['rule b {]']] })
})
