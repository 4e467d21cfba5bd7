import { expect, test } from 'vitest'
import { onTerminal } from '../support/pty.ts'
import { templateWith } from '../support/templates.ts'
import { main, printed, projectOf, refusal, TOPIC } from './support.ts'

const LOOP = "for (let i = 0; i < t.state('number_of_nodes'); i++) t.dynamic('sns_topic', 'node_' + i)"
const counted = (more = 'default: 1') => `{ compileParameters: { number_of_nodes: { type: 'number', ${more} } } }`
const child = (more?: string) => ({
  'templates/child.ts': `export default template('child', ${counted(more)}, (t) => { ${LOOP} })`,
})
const stateOf = (document) => JSON.parse(document.Outputs.CompileState.Value)

test('values take their declared types, and a comma splits only before a declared name', async () => {
  const options =
    "{ compileParameters: { arns: { type: 'string', multiple: true }, ports: { type: 'number', multiple: true }, tag: { type: 'string' } } }"
  const document = await printed(main(TOPIC, options), '-o arns=arn:a,arn:b,Ports=80,443 -o tag=5.10')
  expect(document.Outputs.CompileState).toEqual({ Value: '{"arns":["arn:a","arn:b"],"ports":[80,443],"tag":"5.10"}' })
})

test('a flag beats the parent, which beats the default', async () => {
  const given = '{ compileParameters: { numberOfNodes: 2 } }'
  const files = {
    ...child(),
    ...main(`t.nest('child', 'a'); t.nest('child', 'b', ${given}); t.nest('child', 'c', ${given})`),
  }
  const { Resources } = await printed(files, '-o ChildC__number_of_nodes=3')
  expect(Object.values(Resources).map(({ Properties }) => stateOf(Properties.Stack).number_of_nodes)).toEqual([1, 2, 3])
})

test('an update keeps the values of the root and of nested templates', async () => {
  const settings = { '.sfn.json': { stacks: { app: { compile_parameters: { number_of_nodes: 2 } } } } }
  const project = projectOf({ ...settings, ...child(), ...main(`${LOOP}; t.nest('child')`, counted()) })
  await project.ok('create app --file main -o Child__number_of_nodes=3')
  project.write({ '.sfn.json': {} })
  const { resources, nested } = (await project.ok('update app --file main --tags a=b --yes --json')).json
  expect([resources.length, nested[0].resources.length]).toEqual([3, 3])
})

test('a stack that Ruby sfn made gives its values back', async () => {
  const Outputs = { CompileState: { Value: '{"number_of_nodes":"2","retired":true}' } }
  const project = projectOf({ 'ruby.json': templateWith({ Outputs }), ...main(LOOP, counted()) })
  await project.ok('create app --file ruby.json')
  const { outputs } = (await project.ok('update app --file main --yes --json')).json
  expect(outputs.CompileState).toBe('{"number_of_nodes":2}')
})

test('an unreadable record stops the update, unless the value is given', async () => {
  const project = projectOf({
    'bad.json': templateWith({ Outputs: { CompileState: { Value: '{' } } }),
    ...main(LOOP, counted()),
  })
  await project.ok('create app --file bad.json')
  expect((await project.run('update app --file main --yes --json')).json.error.code).toBe('COMPILE_STATE_INVALID')
  await project.ok('update app --file main --yes -o number_of_nodes=1')
})

test.each([
  [main(LOOP, counted('')), '', 'Pass --compile-parameters number_of_nodes=…'],
  [main(LOOP, counted()), '-o number_of_nodes=two', 'must be a number. Its value came from --compile-parameters'],
  [main(LOOP, counted()), '-o number_of_node=2', 'Did you mean number_of_nodes?'],
  [main("t.state('nodes')", counted()), '', /main.ts:2: .*no compile parameter nodes/],
  [main(TOPIC, "{ compileParameters: { a: { type: 'list' } } }"), '', 'a has no valid type'],
  [
    { ...child(), ...main("t.nest('child', { parameters: { number_of_nodes: 2 } })") },
    '',
    /main.ts:2: .*\n.*under compileParameters/,
  ],
])('mistake %# is refused', async (files, flags, message) => {
  expect(await refusal(files, flags)).toMatch(message)
})

test('a terminal asks until the value fits, and not for a nested one that says so', async () => {
  const files = {
    ...child('default: 1, promptWhenNested: false'),
    ...main(`${LOOP}; t.nest('child')`, counted("description: 'How many'")),
  }
  const project = projectOf(files)
  const terminal = onTerminal(project, 'create app --file main')
  await terminal.see('How many')
  await terminal.answer('number_of_nodes (compile parameter)', 'x')
  await terminal.answer('must be a number', '2')
  expect(await terminal.exited).toBe(0)
  expect((await project.ok('describe app --json')).json.outputs.CompileState).toBe('{"number_of_nodes":2}')
})
