import fc from 'fast-check'
import { describe, expect, it, onTestFinished, vi } from 'vitest'
import { withResourcePrefix } from '../../src/authoring/rename.ts'
import { everyTarget, inOperations, parseShare } from '../../src/project/instances.ts'
import { orderOf } from '../../src/project/order.ts'
import { formatReference, parseReference } from '../../src/project/references.ts'
import { runInOrder } from '../../src/project/schedule.ts'
import { RequestBudget } from '../../src/providers/aws/budget.ts'
import { SYSTEM_CLOCK } from '../../src/support/clock.ts'
import { dependenciesOf } from '../../src/template/references.ts'

const SEEDED = { seed: 7 }
const NAMES = [...'abcdefg']
const name = fc.constantFrom(...NAMES)
const anyLinks = fc.array(fc.record({ from: name, to: name, via: fc.constant('dependsOn') }), { maxLength: 12 })
const acyclic = anyLinks.map((links) => links.filter(({ from, to }) => from < to))
const idle = { signal: new AbortController().signal, onOutcome() {} }

describe('the order of stacks', () => {
  it('respects every link, or shows a cycle made of real links', () => {
    const property = fc.property(anyLinks, (links) => {
      let order: string[]
      try {
        order = [...orderOf(NAMES, links).keys()]
      } catch (error) {
        const path = /other: (.*)\./.exec((error as Error).message)?.[1]?.split(' → ') ?? []
        expect([path.length > 1, path[0]]).toEqual([true, path.at(-1)])
        for (const [index, to] of path.slice(1).entries())
          expect(links).toContainEqual({ from: path[index], to, via: 'dependsOn' })
        return
      }
      for (const { from, to } of links) expect(order.indexOf(to)).toBeLessThan(order.indexOf(from))
    })
    fc.assert(property, SEEDED)
  })

  it('runs a stack exactly when all that it needs has succeeded, within the concurrency', async () => {
    const property = fc.asyncProperty(
      acyclic,
      fc.subarray(NAMES),
      fc.integer({ min: 1, max: 4 }),
      async (links, failing, concurrency) => {
        const order = orderOf(NAMES, links)
        const done = new Set<string>()
        let [running, most, early] = [0, 0, false]
        const work = async (stack: string) => {
          early ||= !order.get(stack)?.every((need) => done.has(need))
          most = Math.max(most, ++running)
          await new Promise(setImmediate)
          running--
          if (failing.includes(stack)) throw new Error('No.')
          done.add(stack)
          return { result: 'created' }
        }
        for (const { name: stack, result } of await runInOrder(order, { ...idle, concurrency, work })) {
          expect(result === 'skipped').toBe(!order.get(stack)?.every((need) => done.has(need)))
        }
        expect([early, most <= concurrency]).toEqual([false, true])
      },
    )
    await fc.assert(property, SEEDED)
  })

  it('does not hold a stack back for a slow one that it does not need', async () => {
    let release = () => {}
    const slow = new Promise<void>((resolve) => {
      release = resolve
    })
    const work = async (stack: string) => {
      if (stack === 'slow') await slow
      if (stack === 'second') release()
      return { result: 'created' }
    }
    const order = orderOf(['slow', 'first', 'second'], [{ from: 'second', to: 'first', via: 'dependsOn' }])
    expect(await runInOrder(order, { ...idle, concurrency: 2, work })).toMatchObject(
      Array(3).fill({ result: 'created' }),
    )
  })
})

it('reads back any reference to a stack', () => {
  const reference = fc.record({
    name: fc.stringMatching(/^[a-z][a-z-]*$/),
    location: fc.option(fc.stringMatching(/^[a-z_]+$/), { nil: undefined }),
  })
  fc.assert(
    fc.property(reference, (written) => void expect(parseReference(formatReference(written))).toEqual(written)),
    SEEDED,
  )
})

it('keeps what each resource needs when all are renamed', () => {
  const reference = name.chain((id) =>
    fc.constantFrom<object>(
      { Ref: id },
      { 'Fn::GetAtt': [id, 'Arn'] },
      { 'Fn::GetAtt': `${id}.Arn` },
      { 'Fn::Sub': `\${${id}.Arn}\${!a}` },
      { 'Fn::Sub': ['${a}${b}', { a: { Ref: id } }] },
      { 'Fn::Join': ['', [{ Ref: id }]] },
    ),
  )
  const resource = fc.record({
    Type: fc.constant('T'),
    Properties: fc.record({ List: fc.array(reference) }),
    DependsOn: fc.oneof(name, fc.array(name)),
  })
  const property = fc.property(fc.dictionary(name, resource), (Resources) => {
    const expected = [...dependenciesOf({ Resources })].map(([id, needs]) => [
      `X${id}`,
      needs.map((need) => `X${need}`),
    ])
    expect([...dependenciesOf(withResourcePrefix({ Resources }, 'X'))]).toEqual(expected)
  })
  fc.assert(property, SEEDED)
})

describe("a stack set's operations", () => {
  it('cover each target once, and no other', () => {
    const property = fc.property(fc.subarray(everyTarget(NAMES, ['r1', 'r2', 'r3'])), (targets) => {
      const covered = inOperations(targets, false).flatMap(({ ids, regions }) => everyTarget(ids, regions))
      expect(covered.map((one) => JSON.stringify(one)).sort()).toEqual(targets.map((one) => JSON.stringify(one)).sort())
    })
    fc.assert(property, SEEDED)
  })

  it('take 50 organisational units at most', () => {
    const units = Array.from({ length: 120 }, (_, n) => `ou-${n}`)
    expect(inOperations(everyTarget(units, ['r1', 'r2']), true).map(({ ids }) => ids.length)).toEqual([50, 50, 20])
  })

  it('take a number, or a percentage up to 100', () => {
    const property = fc.property(fc.integer({ min: -5, max: 150 }), fc.boolean(), (amount, isPercentage) => {
      const parse = () => parseShare('concurrency', `${amount}${isPercentage ? '%' : ''}`, 1)
      if (amount < 1 || (isPercentage && amount > 100)) expect(parse).toThrow('not a valid concurrency')
      else expect(parse()).toEqual({ amount, isPercentage })
    })
    fc.assert(property, SEEDED)
  })
})

describe('the request budget', () => {
  it('keeps eight requests in flight', async () => {
    const budget = new RequestBudget(SYSTEM_CLOCK)
    let [running, most] = [0, 0]
    const send = async () => {
      most = Math.max(most, ++running)
      await new Promise(setImmediate)
      running--
    }
    await Promise.all(Array.from({ length: 30 }, () => budget.spend(send)))
    expect(most).toBe(8)
  })

  it.each([
    ['Throttling', 1],
    ['ValidationError', 3],
  ])('after a %s lets %i of three requests go at once', async (errorName, expected) => {
    vi.useFakeTimers({ toFake: ['Date'] })
    onTestFinished(() => void vi.useRealTimers())
    const budget = new RequestBudget(SYSTEM_CLOCK)
    await expect(budget.spend(() => Promise.reject({ name: errorName }))).rejects.toEqual({ name: errorName })
    const send = vi.fn(async () => {})
    const sent = [1, 2, 3].map(() => budget.spend(send))
    for (let turn = 0; turn < 50; turn++) await Promise.resolve()
    expect(send).toHaveBeenCalledTimes(expected)
    await Promise.all(sent)
  })
})
