import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { EvaluatedStack } from '../../src/changes/evaluated.ts'
import { differences, identityOf, secret, show, sorted } from '../../src/changes/values.ts'
import { readNote, writeNote } from '../../src/engine/plan/note.ts'
import { pathFromPointer } from '../../src/providers/resource-change.ts'
import { formatPath } from '../../src/support/data.ts'

const word = fc.stringMatching(/^[a-z]{1,4}$/)
const { data } = fc.letrec<{ data: unknown }>((tie) => ({
  data: fc.oneof(
    { maxDepth: 3 },
    word,
    fc.nat(9),
    fc.array(tie('data'), { maxLength: 3 }),
    fc.dictionary(word, tie('data'), { maxKeys: 3 }),
  ),
}))

describe('values', () => {
  it('differ exactly when their identities do', () => {
    const property = fc.property(data, data, (a, b) => {
      expect(differences(a, b).length > 0).toBe(identityOf(a) !== identityOf(b))
      expect(differences(a, sorted(a))).toEqual([])
    })
    fc.assert(property)
  })

  it('never show a secret, through any nesting of functions', () => {
    const { expression } = fc.letrec<{ expression: unknown }>((tie) => ({
      expression: fc.oneof(
        { maxDepth: 4 },
        fc.constantFrom('text', { Ref: 'Key' }, { 'Fn::Sub': 'a${Key}b' }, { Ref: 'Other' }),
        tie('expression').map((inner) => ({ 'Fn::Base64': inner })),
        tie('expression').map((inner) => ({ 'Fn::Select': [1, { 'Fn::Split': ['-', inner] }] })),
        fc.array(tie('expression'), { maxLength: 3 }).map((items) => ({ 'Fn::Join': ['-', items] })),
        tie('expression').map((inner) => ({ 'Fn::Sub': ['${x}', { x: inner }] })),
      ),
    }))
    const shownFor = (Value: unknown, key: string) => {
      const Resources = { Other: { Type: 'A::B::C' }, It: { Type: 'A::B::C', Properties: { Value } } }
      const source = { template: { Parameters: { Key: { Type: 'String' } }, Resources }, children: new Map() }
      return show(
        new EvaluatedStack(source, { pseudo: {}, given: () => secret(key) }, { nestPath: [] }).resources.get('It'),
      )
    }
    fc.assert(
      fc.property(expression, (value) => void expect(shownFor(value, 'one-two')).toBe(shownFor(value, 'three'))),
    )
  })
})

it('a pointer reads as the path of the same place', () => {
  const path = fc.tuple(word, fc.array(fc.oneof(word, fc.nat(20)))).map(([first, rest]) => [first, ...rest])
  fc.assert(fc.property(path, (steps) => pathFromPointer(`/${steps.join('/')}`) === formatPath(steps)))
})

describe("a plan's note", () => {
  const texts = fc.array(fc.string({ unit: 'grapheme', maxLength: 80 }), { maxLength: 30 })

  it('fits its limit, and never forgets a secret', () => {
    const property = fc.property(texts, texts, (secrets, compileParameters) => {
      const written = writeNote({ template: 'app', secrets, compileParameters }, 1024)
      expect(Buffer.byteLength(written)).toBeLessThanOrEqual(1024)
      expect([secrets, 'all']).toContainEqual(readNote(written).secrets)
    })
    fc.assert(property)
  })

  it('is empty for another tool, and refused when damaged or newer', () => {
    expect(readNote('Created by the console')).toEqual({})
    for (const rest of ['{"version":2}', '{"version":1,"secrets":3}', '{']) {
      expect(() => readNote(`Made by sfn plan. ${rest}`)).toThrow('newer sfn, or is damaged')
    }
  })
})
