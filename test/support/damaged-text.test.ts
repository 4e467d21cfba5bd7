import fc from 'fast-check'
import { expect, it } from 'vitest'
import { damage, isAscii, isDamagedCopy, looksDamaged, restoreText } from '../../src/support/damaged-text.ts'
import { Restorer } from '../../src/template/restore.ts'

const text = fc.string({ unit: fc.constantFrom('a', 'B', ' ', '\n', '?', 'ö', '東', '😀') })

it.each([
  'https://example.com/search?q=1&r=2',
  'Open https://example.com/a?b=c now',
  '/health?deep=true',
  '^colou?r$',
  '(?:a|b)?c*?',
  'https?://.+',
  'cron(0 12 * * ? *)',
  'exit $?',
  'Grüße? The service gave this back whole.',
])('takes the question mark in %s as written', (written) => {
  expect(looksDamaged(written)).toBe(false)
})

it.each(['Grüße', 'Café', '東京', 'https://example.com/Köln', 'https://example.com/Köln?a=b', '^[a-zä]+$', '(★)'])(
  'notices the damage to %s',
  (original) => expect(looksDamaged(damage(original))).toBe(true),
)

it('knows a copy with a question mark for each character, UTF-16 unit or byte', () => {
  expect(['a?', 'a??', 'a????', 'a???', 'b?'].map((read) => isDamagedCopy(read, 'a😀'))).toEqual([
    true,
    true,
    true,
    false,
    false,
  ])
})

it('does not choose between texts that are damaged alike', () => {
  expect(restoreText('K?ln', ['Bonn', 'Köln'])).toBe('Köln')
  expect(restoreText('??', ['東京', '大阪'])).toBe('??')
})

it('restores any damaged list from the original, and says that it guessed', () => {
  const property = fc.property(fc.array(text), (local) => {
    const restorer = new Restorer(local)
    expect(restorer.restore(local.map(damage), local)).toEqual(local)
    expect(restorer.hasGuessed).toBe(!local.every(isAscii))
  })
  fc.assert(property, { seed: 13 })
})

it('restores the lines of a script that were not edited', () => {
  const local = 'echo Köln\necho new'
  expect(new Restorer(local).restore('echo K?ln\necho old', local)).toBe('echo Köln\necho old')
})
