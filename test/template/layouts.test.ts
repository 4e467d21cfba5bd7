import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { parseDocument } from '../../src/template/read.ts'
import { parseDeployedTemplate } from '../../src/template/read-deployed.ts'
import { writeJson, writeYaml } from '../../src/template/write.ts'
import { templateWith } from '../support/templates.ts'
import { onTheWire } from '../support/wire.ts'

const yaml = (text: string) => parseDocument(text, 't.yaml').value

describe('layouts that YAML 1.1 accepts', () => {
  it.each([
    ['a:\n  b: !Join ["", [\n    x, y\n  ]]\n  c: 1', { a: { b: { 'Fn::Join': ['', ['x', 'y']] }, c: 1 } }],
    ['a:\n  b: {\nx: 1,\n\ty: [\n]\n# z: 2\n}\nc: 1', { a: { b: { x: 1, y: [] } }, c: 1 }],
    ['a:\n- [x\ny]\n- z', { a: [['x y'], 'z'] }],
    ["a:\n  b: \"x\ny\n\n# z\"\n  c: 'it''s\n\tso'", { a: { b: 'x y\n# z', c: "it's so" } }],
    ['a: "x"# note\nb: [y]# note', { a: 'x', b: ['y'] }],
    ['a: !Join [-, [x, -]]\nb: {c: -,}', { a: { 'Fn::Join': ['-', ['x', '-']] }, b: { c: '-' } }],
    ['a:\n  b: !Sub\n  |\n    x\n      y\n  c: 1', { a: { b: { 'Fn::Sub': 'x\n  y\n' }, c: 1 } }],
    ['a: [\n[x\n]]\nb: |\n  [\n  -,\nc: 1', { a: [['x']], b: '[\n-,\n', c: 1 }],
    ['a: |\n  x\n  y', { a: 'x\ny' }],
    ['a: |\n  x\n# note', { a: 'x\n' }],
  ])('%j is read', (text, value) => {
    expect(yaml(text)).toEqual(value)
  })

  it('a value in brackets is the same however its lines are indented', () => {
    const value = fc.dictionary(fc.constantFrom('k', '#', ']'), fc.array(fc.array(fc.string(), { maxLength: 2 })))
    const margins = fc.infiniteStream(fc.constantFrom('', ' ', '  ', '\t', '      ', '# ]\n'))
    fc.assert(
      fc.property(value, margins, (inner, margin) => {
        const text = JSON.stringify(inner, null, 1).replace(/\n */g, () => `\n${margin.next().value}`)
        expect(yaml(`a:\n  - b: ${text}\n    c: 1\n`)).toEqual({ a: [{ b: inner, c: 1 }] })
      }),
    )
  })

  it('places are those of the file', () => {
    const { locate } = parseDocument('a: !Sub\n|\n x\nb: [[\n-,\n]]\nc:\n  d: 1', 't.yaml')
    expect(locate(['c', 'd'])).toEqual({ file: 't.yaml', line: 8, column: 3 })
  })

  it.each([
    ['a quote that is left open', 'a: "x\nb: 1\nc: 2\nd: "y"\n', 1],
    ['a bracket that is left open', 'a: [x, y\nb: 1\nc: 2\nd: [z]\n', 2],
    ['a mistake after such a layout', 'a: [[\n x\n]]\nb: 1\n  c: 2\n', 4],
  ])('%s is reported where it is', (_, text, line) => {
    expect(() => yaml(text)).toThrow(`t.yaml:${line}:`)
  })
})

describe('a deployed template', () => {
  const deployed = (text: string) => parseDeployedTemplate(text, 'app')

  it.each([
    ['\ufeff{"a": 1}', { a: 1 }],
    ['?{"a": 1}', { a: 1 }],
    ['???# note\r\na: 1', { a: 1 }],
    ['?---\na: 1', { a: 1 }],
    ['{"a": {"b": 1, "c": 2, "b": 3}, "d": 4}', { a: { b: 3, c: 2 }, d: 4 }],
    ['a: {x: 1}\nb: 2\na: {y: 3}', { a: { y: 3 }, b: 2 }],
    ['a: ? done\nb: ?\nc:\n- ? item\nd: [?, ? x]', { a: '? done', b: '?', c: ['? item'], d: ['?', '? x'] }],
    ['a:\n  ?: 1\n  ? b: "why? "', { a: { '?': 1, '? b': 'why? ' } }],
    ['a: 1\n? b\n: 2', { a: 1, b: 2 }],
    ['a: !Newer [x]\nb: yes', { a: { 'Fn::Newer': ['x'] }, b: true }],
  ])('%j is read', (text, value) => {
    expect(deployed(text)).toEqual(value)
  })

  it('does not block diff or update', async () => {
    const { aws, project } = await onTheWire({ 'app.json': templateWith() })
    await project.ok('create app -f app.json')
    const Resources = JSON.stringify(templateWith().Resources)
    aws.on('GetTemplate', () => ({ TemplateBody: `?Description: a\nDescription: ? b\nResources: ${Resources}` }))
    project.write({ 'app.json': templateWith({ Outputs: { Added: { Value: 'x' } } }) })
    expect((await project.run('diff app -f app.json')).stdout).toContain('Added')
    expect((await project.ok('update app -f app.json --yes --json')).json.outputs).toEqual({ Added: 'x' })
  })

  it('is refused by its name where nothing can be made of it', () => {
    expect(() => deployed('a: [')).toThrow(/^app:1:\d+: invalid YAML/)
  })

  it('is the document with the same damage', () => {
    const damage = (text: string) => text.replace(/\P{ASCII}/gu, '?')
    const text = fc.string({ unit: fc.constantFrom(...'→é😀 a?,:#-\n') })
    fc.assert(
      fc.property(text, fc.array(text), fc.constantFrom(writeJson, writeYaml), (Description, list, write) => {
        const template = { Description, Metadata: { list } }
        expect(deployed(damage(`\ufeff${write(template)}`))).toEqual(JSON.parse(damage(JSON.stringify(template))))
      }),
    )
  })
})
