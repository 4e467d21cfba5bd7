import { listOf, walk } from '../../../support/data.ts'
import { callOf } from '../../../template/functions.ts'
import { hasSectionMacro } from '../stand-ins.ts'
import type { SectionRule } from './sections.ts'

function isLiteralCollection(value: unknown): boolean {
  return typeof value === 'object' && value !== null && !callOf(value)
}

function isOutside(value: unknown, least: number, most: number): boolean {
  return typeof value !== 'object' && (Number(value) < least || Number(value) > most)
}

function functionRule(id: string, name: string, summary: string, isWrong: (argument: unknown) => boolean): SectionRule {
  const check: SectionRule['check'] = ({ node: { template } }) => {
    const faults: ReturnType<SectionRule['check']> = []
    // A macro may give a function another meaning before the service sees it.
    for (const section of hasSectionMacro(template) ? [] : (['Resources', 'Outputs'] as const)) {
      const visit: Parameters<typeof walk>[1] = (value, path) => {
        const call = callOf(value)
        if (call?.name === name && isWrong(call.argument)) faults.push({ path: [...path(), name], message: summary })
      }
      walk(template[section], visit, [section])
    }
    return faults
  }
  return { id, summary, check }
}

/** The faults in the arguments of functions that the engine lets pass. */
export const FUNCTION_RULES: readonly SectionRule[] = [
  functionRule('E1015', 'Fn::GetAZs', 'Fn::GetAZs takes the name of a region.', isLiteralCollection),
  functionRule('E1016', 'Fn::ImportValue', 'Fn::ImportValue takes the name of an export.', isLiteralCollection),
  functionRule('E1018', 'Fn::Split', 'Fn::Split takes a delimiter and a text.', (argument) => {
    return Array.isArray(argument) && (argument.length !== 2 || argument.some(isLiteralCollection))
  }),
  functionRule('E1024', 'Fn::Cidr', 'Fn::Cidr makes 1 to 256 blocks of 1 to 128 bits.', (argument) => {
    const [, count, bits] = listOf(argument)
    return isOutside(count, 1, 256) || isOutside(bits, 1, 128)
  }),
]
