import type { StackSettings } from 'sfn-ts'
import { loose } from './names.ts'

type Mappings = NonNullable<StackSettings['mappings']>
type Pair = readonly [output: string, parameter: string]

export function pairsOf(mappings: Mappings = {}): Pair[] {
  return Object.entries(mappings).flatMap(([output, targets]) => [targets].flat().map((to): Pair => [output, to]))
}

/** An output may set several parameters. If two outputs are mapped to one parameter, the later mapping wins. */
export function mappingsOf(pairs: readonly Pair[]): Mappings {
  const byParameter = new Map(pairs.map((pair) => [pair[1].split('__').map(loose).join('__'), pair]))
  const targets = new Map<string, string[]>()
  for (const [output, parameter] of byParameter.values()) {
    targets.set(output, [...(targets.get(output) ?? []), parameter])
  }
  return Object.fromEntries(targets)
}
