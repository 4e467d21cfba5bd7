import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { violation } from '../../src/template/constraints.ts'
import { matchesJavaPattern } from '../../src/template/java-pattern.ts'

describe('a constraint', () => {
  it.each([
    [{ MinLength: '2' }, 'ab', 'a', 'must have at least 2 characters'],
    [{ MinLength: 1 }, ' ', '', 'must have at least 1 character'],
    [{ MaxLength: '2' }, 'éé', 'abc', 'must have at most 2 characters'],
    [{}, 'é'.repeat(2048), 'é'.repeat(2049), 'is over 4,096 bytes'],
    [{ Type: 'Number' }, '-1.5', '', 'must be a number'],
    [{ Type: 'Number', MinValue: '0' }, '0', '-1', 'must be at least 0'],
    [{ Type: 'Number', MaxValue: '9' }, '9', '10', 'must be at most 9'],
    [{ Type: 'Number', AllowedValues: [1, 2] }, '1.0', '3', 'must be one of 1, 2'],
    [{ Type: 'List<Number>' }, '1, 2', '1,x', 'has an item that must be a number'],
    [{ AllowedValues: [true, ''] }, '', 'True', 'must be one of true, '],
    [{ AllowedValues: ['hush'], NoEcho: 'true' }, 'hush', 'x', 'must be one of its AllowedValues'],
    [{ AllowedPattern: 'a|b', ConstraintDescription: 'a or b' }, 'b', 'ab', 'must match the pattern a|b (a or b)'],
    [
      { Type: 'CommaDelimitedList', AllowedPattern: '\\d' },
      '1, 2',
      '1,22',
      'has an item that must match the pattern \\d',
    ],
    [{ Type: 'CommaDelimitedList', AllowedValues: ['a', 'b'] }, 'a , b', 'a,c', 'has an item that must be one of a, b'],
  ])('%j tells a good value from a bad one', (declared, good, bad, message) => {
    const declaration = { Type: 'String', ...declared }
    expect([violation(declaration, good), violation(declaration, bad)]).toEqual([undefined, message])
  })

  it('is not applied to a key of Parameter Store', () => {
    expect(violation({ Type: 'AWS::SSM::Parameter::Value<String>', AllowedValues: ['a'] }, '/key')).toBeUndefined()
  })
})

describe('a Java pattern', () => {
  it.each([
    ['[\\w-.]+', 'a-.', 'a,'],
    ['\\p{Alnum}+\\p{Punct}', 'a1!', 'é!'],
    ['(?i)abc', 'AbC', 'abd'],
    ['\\Qa.b\\E\\-\\@', 'a.b-@', 'axb-@'],
    ['\\A\\d{2,3}\\z', '123', '1234'],
    ['^$|^a]}$', 'a]}', 'a'],
    ['(?!-)[a-z-]+(?<!-)', 'a-b', 'a-'],
  ])('%s must match the whole value', (pattern, good, bad) => {
    expect([matchesJavaPattern(pattern, good), matchesJavaPattern(pattern, bad)]).toEqual([true, false])
  })

  it.each(['[a-z&&[^b]]', '[a[b]]', 'a*+', '(?>a)', '(?x) a', '\\p{IsLatin}', '\\h', '[]a]', 'a)|(b'])(
    '%s is left to the service',
    (pattern) => {
      expect(matchesJavaPattern(pattern, '0')).toBeUndefined()
    },
  )

  it('is left to the service when it backtracks without end', () => {
    expect(matchesJavaPattern('(a+)+', `${'a'.repeat(60)}!`)).toBeUndefined()
  })

  it('never refuses a value that it quotes, in any of the ways that Java has', () => {
    fc.assert(
      fc.property(fc.string({ unit: 'grapheme-ascii' }), (value) => {
        const escaped = [...value].map((character) => character.replace(/[^A-Za-z0-9]/, '\\$&'))
        const quoted = `\\Q${value.replaceAll('\\E', '\\E\\\\E\\Q')}\\E`
        for (const pattern of [quoted, escaped.join(''), `[${escaped.join('')}a]*`]) {
          expect(matchesJavaPattern(pattern, value)).not.toBe(false)
        }
      }),
    )
  })

  it('gives a verdict or none for any text, and never throws', () => {
    const pattern = fc.string({ unit: fc.constantFrom(...'\\[]^-&(){}?*+|.aQEp1,') })
    fc.assert(fc.property(pattern, fc.string(), (a, b) => [true, false, undefined].includes(matchesJavaPattern(a, b))))
  })
})
