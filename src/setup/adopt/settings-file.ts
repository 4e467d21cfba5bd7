import { extname } from 'node:path'
import { isDeepStrictEqual } from 'node:util'
import { parse, stringify } from 'yaml'
import type { Config } from '../../settings/types.ts'

type Stacks = NonNullable<Config['stacks']>

/** YAML 1.1 quotes the most: `no`, `012` and `2012-10-17` all stay text. */
const YAML = { version: '1.1', lineWidth: 0, aliasDuplicateObjects: false } as const

function isYaml(file: string): boolean {
  return /\.ya?ml$/.test(file)
}

/** JSON is also valid in a settings file that is a program. */
export function asSettingsText(config: Config, file: string): string {
  return isYaml(file) ? stringify(config, YAML) : `${JSON.stringify(config, null, 2)}\n`
}

/** A settings file's text with more entries under `stacks`, or `undefined` if anything else in it could change. */
export function withStacksAdded(text: string, file: string, stacks: Stacks): string | undefined {
  try {
    if (isYaml(file)) return inYaml(text, stacks)
    return extname(file) === '.json' ? inJson(text, stacks) : undefined
  } catch {
    return undefined
  }
}

function merged(config: Config | null, stacks: Stacks): Config {
  return { ...config, stacks: { ...config?.stacks, ...stacks } }
}

/** The entries are inserted as lines, so that every other line stays as it is. */
function inYaml(text: string, stacks: Stacks): string | undefined {
  const [block, indent = '  '] = /^stacks:[ \t]*(?:#.*)?\r?\n(?=(?:[ \t]*(?:#.*)?\r?\n)*( +)?)/m.exec(text) ?? []
  const entries = stringify(stacks, YAML).replace(/^(?=.)/gm, indent)
  const newline = text.includes('\r\n') ? '\r\n' : '\n'
  const added = `${block ? '' : 'stacks:\n'}${entries}`.replaceAll('\n', newline)
  const at = block ? text.search(/^stacks:/m) + block.length : text.length
  const head = text.slice(0, at)
  const edited = `${head}${head === '' || head.endsWith('\n') ? '' : newline}${added}${text.slice(at)}`
  return isDeepStrictEqual(parse(edited, YAML), merged(parse(text, YAML), stacks)) ? edited : undefined
}

/** Writing JSON again would alter a number such as `5.10`, and drop a duplicate key. */
function inJson(text: string, stacks: Stacks): string | undefined {
  const config: Config = JSON.parse(text)
  const bare = (json: string): string => json.replace(/\s/g, '')
  if (bare(JSON.stringify(config)) !== bare(text)) return undefined
  return `${JSON.stringify(merged(config, stacks), null, /^[ \t]+/m.exec(text)?.[0] ?? 2)}\n`
}
