import fc from 'fast-check'
import { expect, it } from 'vitest'
import { nested } from '../support/templates.ts'
import { inSandbox, settings } from './shop.ts'

/** `npm test` runs a few projects. The figures in docs/ci.md come from PREDICTED_PROJECTS=300. */
const PROJECTS = Number(process.env.PREDICTED_PROJECTS ?? 12)

/** Each type has a property that replaces the resource, and a property that is changed in place. */
const TYPES = {
  'AWS::SNS::Topic': ['TopicName', 'DisplayName'],
  'AWS::SQS::Queue': ['QueueName', 'KmsMasterKeyId'],
  'AWS::EC2::Subnet': ['VpcId', 'MapPublicIpOnLaunch'],
  'AWS::Logs::LogGroup': ['LogGroupName', 'KmsKeyId'],
}
const word = fc.constantFrom('one', 'two', 'three')
const source = fc.constantFrom('one', 'two', 'parameter', 'input', 'input', 'ref', 'arn', 'if')
const resource = fc.record({
  type: fc.constantFrom(...Object.keys(TYPES)),
  fixed: source,
  mutable: source,
  isConditional: fc.boolean(),
})
const stack = fc.record({
  resources: fc.array(resource, { minLength: 1, maxLength: 3 }),
  label: word,
  tag: fc.option(word, { nil: undefined }),
  output: fc.constantFrom('ref', 'ref', 'parameter', 'input', 'one'),
  link: fc.constantFrom('apply', 'resolver', 'import', 'none'),
  isNested: fc.boolean(),
})
const edit = fc.record({
  at: fc.nat(),
  key: fc.constantFrom('label', 'label', 'tag', 'output', 'link', 'first', 'first', 'grow', 'shrink'),
  from: stack,
})

function edited(stacks, edits) {
  const result = structuredClone(stacks)
  for (const { at, key, from } of edits) {
    const target = result[at % result.length]
    const [other] = from.resources
    if (key === 'first') Object.assign(target.resources[0], { fixed: other.fixed, mutable: other.mutable })
    else if (key === 'grow') target.resources.push(other)
    else if (key === 'shrink') target.resources.splice(Math.max(1, target.resources.length - 1))
    else target[key] = from[key]
  }
  return result
}

function templateOf({ resources, output, link }, index: number) {
  const input =
    link === 'import' && index > 0
      ? { 'Fn::ImportValue': `s${index - 1}` }
      : { Ref: `Out${index - 1}`.replace('-', 'No') }
  const expression = (kind: string, position: number) =>
    ({
      parameter: { Ref: 'Label' },
      input,
      if: { 'Fn::If': ['IsOne', 'yes', 'no'] },
      ref: position > 0 ? { Ref: 'R0' } : 'first',
      arn: position > 0 && resources[0].type.includes('Queue') ? { 'Fn::GetAtt': 'R0.Arn' } : 'arn',
    })[kind] ?? kind
  const entries = resources.map(({ type, fixed, mutable, isConditional }, position: number) => {
    const [replacing, inPlace] = TYPES[type]
    const Properties = {
      [replacing]: { 'Fn::Join': ['-', [`s${index}r${position}`, expression(fixed, position)]] },
      [inPlace]: expression(mutable, position),
    }
    return [`R${position}`, { Type: type, Properties, ...(isConditional && position > 0 && { Condition: 'IsOne' }) }]
  })
  return {
    Parameters: {
      Label: { Type: 'String' },
      [`Out${index - 1}`.replace('-', 'No')]: { Type: 'String', Default: 'unlinked' },
    },
    Conditions: { IsOne: { 'Fn::Equals': [{ Ref: 'Label' }, 'one'] } },
    Resources: Object.fromEntries(entries),
    Outputs: { [`Out${index}`]: { Value: expression(output, 1), Export: { Name: `s${index}` } } },
  }
}

function filesOf(stacks) {
  const files = {}
  const entries = stacks.map((shape, index: number) => {
    const [name, before, out] = [`s${index}`, `s${index - 1}`, `Out${index}`]
    const template = templateOf(shape, index)
    const passed = Object.fromEntries(Object.keys(template.Parameters).map((key) => [key, { Ref: key }]))
    const parent = {
      Parameters: template.Parameters,
      Resources: { Inner: nested(`./${name}-inner.json`, passed) },
      Outputs: { [out]: { Value: { 'Fn::GetAtt': `Inner.Outputs.${out}` } } },
    }
    Object.assign(files, { [`${name}.json`]: shape.isNested ? parent : template, [`${name}-inner.json`]: template })
    const link = index > 0 ? shape.link : 'none'
    const parameters = {
      Label: shape.label,
      ...(link === 'resolver' && { [`Out${index - 1}`]: { stackOutput: `${before}.Out${index - 1}` } }),
    }
    return [
      name,
      {
        template: `./${name}.json`,
        parameters,
        applyStacks: link === 'apply' ? [before] : [],
        options: { tags: { team: shape.tag } },
      },
    ]
  })
  return {
    ...files,
    ...settings({ reconcile: true, callbacks: { default: ['./spy.mjs'] } }, Object.fromEntries(entries)),
  }
}

const SPY = `import { appendFileSync } from 'node:fs'
export default { applying: ({ plan }, { cwd }) => appendFileSync(cwd + '/applied.log', JSON.stringify(plan) + '\\n') }`

const listed = (plans) =>
  new Map(
    plans.flatMap(({ name, changes }) =>
      changes.map((change) => [[name, ...change.nestPath, change.logicalId].join('/'), change]),
    ),
  )

it('predicts everything that a deploy does, and nothing for a project that is deployed', {
  timeout: PROJECTS * 20_000,
}, async () => {
  const tally = { applied: 0, refused: 0, changes: 0, listedMore: 0, surplusChanges: 0, onlyMayChange: 0 }
  const property = fc.asyncProperty(
    fc.array(stack, { minLength: 2, maxLength: 4 }),
    fc.array(edit, { minLength: 1, maxLength: 3 }),
    async (stacks, edits) => {
      const project = inSandbox({ ...filesOf(stacks), 'spy.mjs': SPY })
      await project.ok('deploy --yes')
      expect((await project.run('deploy --dry-run --exit-code')).code).toBe(0)

      const preview = await project
        .write({ ...filesOf(edited(stacks, edits)), 'applied.log': '' })
        .run('deploy --dry-run --json --out plan.json')
      if (preview.json.error?.code === 'EXPORT_CONFLICT') {
        // A refusal has to be one that the service would make too.
        let output = ''
        for (const index of stacks.keys())
          output += (await project.run(`update s${index} --yes --allow-data-loss`)).output
        expect(output).toMatch(/in use by/)
        return void tally.refused++
      }
      await project.ok('deploy --from-plan plan.json --allow-data-loss')
      const plans = project
        .read('applied.log')
        .split('\n')
        .filter(Boolean)
        .map((line) => JSON.parse(line))
      const [predicted, happened] = [listed(preview.json.stacks), listed(plans)]
      for (const [name, { action, replacement, losesData, properties }] of happened) {
        const isRetagging = action === 'modify' && properties.every(({ path }) => path.startsWith('Tags'))
        if (isRetagging) continue
        if (predicted.has(name))
          expect(predicted.get(name)).toMatchObject({
            action,
            ...(losesData && { losesData }),
            ...(replacement === 'yes' && { replacement }),
          })
        else {
          expect([name, action, replacement === 'yes', losesData]).toEqual([name, 'modify', false, false])
          expect(preview.json.stacks.find((row) => name.startsWith(`${row.name}/`)).mayChange).not.toEqual([])
          tally.onlyMayChange++
        }
      }
      expect((await project.run('deploy --dry-run --exit-code')).code).toBe(0)

      const surplus = [...predicted].filter(
        ([name, { replacement }]) =>
          !happened.has(name) || (replacement !== 'no' && happened.get(name).replacement === 'no'),
      ).length
      Object.assign(tally, {
        applied: tally.applied + 1,
        changes: tally.changes + predicted.size,
        listedMore: tally.listedMore + Math.sign(surplus),
        surplusChanges: tally.surplusChanges + surplus,
      })
    },
  )
  await fc.assert(property, { seed: 14, numRuns: PROJECTS, endOnFailure: true })
  expect(tally.changes).toBeGreaterThan(0)
  if (process.env.PREDICTED_PROJECTS) process.stdout.write(`${JSON.stringify(tally)}\n`)
})
