import { existsSync } from 'node:fs'
import { resolve } from 'node:path'
import type { Command } from '@oclif/core'
import { PAIRS } from './flags.ts'

const FILE: RegExp = /^fileb?:\/\//i
/** No stack's name or ARN starts like this. */
const ANOTHER_PAIR: RegExp = /^(?:\w[^=]*=|\{\s*")/

/**
 * Rewrites a command line that follows the AWS CLI's habits, for the flags that take pairs. A `file://` argument
 * becomes the file's entries, and `--tags A=1 B=2` becomes `--tags A=1 --tags B=2`.
 */
export async function expandPairArguments(
  argv: readonly string[],
  flags: typeof Command.flags | undefined,
  cwd: string,
  warn: (message: string) => void,
): Promise<string[]> {
  const expanded: string[] = []
  let lastFlag: string | undefined
  for (let index = 0; index < argv.length; index++) {
    const word = argv[index] ?? ''
    if (word === '--') return [...expanded, ...argv.slice(index)]
    const [, spelling, attached] = /^(--[^=]+|-[^-])(?:=?(.+))?$/s.exec(word) ?? []
    const flag = spelling && pairFlagFor(spelling, flags)
    const continues = lastFlag && ANOTHER_PAIR.test(word) && !existsSync(resolve(cwd, word))
    lastFlag = flag || (continues ? lastFlag : undefined)
    const isDetached = flag && attached === undefined
    const value = flag ? (attached ?? argv[index + 1]) : word
    // A flag that lacks its value is left for oclif to report.
    if (!lastFlag || value === undefined || value.startsWith('-')) {
      expanded.push(word)
      continue
    }
    if (isDetached) index++
    const reader = FILE.test(value) ? await import('../../parameters/file-arguments.ts') : undefined
    expanded.push(`--${lastFlag}`, reader ? await reader.readFileArgument(lastFlag, value, cwd, warn) : value)
  }
  return expanded
}

function pairFlagFor(spelling: string, flags: typeof Command.flags = {}): string | undefined {
  return Object.entries(flags).find(([name, flag]) => {
    const spellings = [`-${flag.char}`, ...[name, ...(flag.aliases ?? [])].map((long) => `--${long}`)]
    return flag.type === 'option' && flag.helpValue === PAIRS && spellings.includes(spelling)
  })?.[0]
}
