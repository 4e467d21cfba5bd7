import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { matching } from '../../src/parameters/addresses.ts'
import { parseMapping } from '../../src/parameters/applied.ts'
import { parsePairs, parseTags } from '../../src/parameters/pairs.ts'

const NAMES = ['Size', 'Url', 'Child__Zones']
const pairs = (...written: string[]) => parsePairs('-m', written, { names: NAMES, warn() {} })

describe('pairs', () => {
  it.each([
    ['Size:1,Url=', { Size: '1', Url: '' }],
    ['Url:arn:aws:sns:a,arn:aws:sns:b', { Url: 'arn:aws:sns:a,arn:aws:sns:b' }],
    ['Url=https://a.test/?b=1,c=2, Size=3', { Url: 'https://a.test/?b=1,c=2', Size: '3' }],
    ['Url={"a":1,\n"b":2}', { Url: '{"a":1,\n"b":2}' }],
  ])('reads %j', (written, values) => {
    expect(Object.fromEntries(pairs(written))).toEqual(values)
  })

  it('does not quote a value that lost its name', () => {
    expect(() => pairs('Size=1', 'hunter2')).toThrow(/^Value 2 of -m is not a pair\.$/)
  })

  it('passes any values whole, repeated or joined by commas', () => {
    const value = fc.string({ unit: fc.constantFrom(...',:= \n/a', 'arn:', 'Size', 'é') })
    const pair = fc.tuple(
      fc.constantFrom(...NAMES),
      value.filter((text) => !/,\s*Size[=:]/.test(text)),
    )
    fc.assert(
      fc.property(fc.array(pair, { minLength: 1 }), fc.constantFrom('=', ':'), (given, sign) => {
        const written = given.map((both) => both.join(sign))
        expect(pairs(...written)).toEqual(given)
        expect(pairs(written.join(','))).toEqual(given)
      }),
    )
  })
})

describe('tags', () => {
  it('takes colons in keys and commas in values', () => {
    expect(parseTags(['acme:team=a,b,env=x', 'old:style'])).toEqual({ 'acme:team': 'a,b', env: 'x', old: 'style' })
  })

  it('refuses a word with no value', () => {
    expect(() => parseTags(['team'])).toThrow('--tags team is not a pair.')
  })

  it('reads any tags back', () => {
    const tags = fc.dictionary(fc.stringMatching(/^[a-z][a-z:./-]*$/), fc.stringMatching(/^[a-z :=/@]*$/), {
      minKeys: 1,
    })
    fc.assert(
      fc.property(tags, (given) => {
        expect(
          parseTags([
            Object.entries(given)
              .map((pair) => pair.join('='))
              .join(','),
          ]),
        ).toEqual(given)
      }),
    )
  })
})

describe('mappings', () => {
  it('reads any [[location__]stack__]Output:Parameter', () => {
    const path = fc.array(fc.stringMatching(/^[A-Za-z][\w-]*$/), { minLength: 1, maxLength: 3 })
    fc.assert(
      fc.property(path, path, fc.constantFrom(':', '='), (from, to, sign) => {
        const sides = [from.join('__'), to.join('__')]
        expect(parseMapping(sides.join(sign))).toEqual(sides)
      }),
    )
  })

  it.each(['Output', ':Parameter', 'Output:'])('refuses %s', (written) => {
    expect(() => parseMapping(written)).toThrow('is not a mapping')
  })
})

it('matches a name exactly, or else ignoring case, _ and -', () => {
  const addresses = ['VpcId', 'VPCId', 'Child__VpcId']
  expect(matching('VPCId', addresses)).toEqual(['VPCId'])
  expect(matching('vpc-id', addresses)).toEqual(['VpcId', 'VPCId'])
  expect(matching('child__vpc_id', addresses)).toEqual(['Child__VpcId'])
})
