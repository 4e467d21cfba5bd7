import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Asset } from './asset.ts'

const ENV_FILE: RegExp = /(?:^|\/)\.env(?:\.(?!example$|sample$|template$)[^/]+)?$/

export function envFileWarning({ label, fileNames }: Asset): string | undefined {
  const found = fileNames.filter((name) => ENV_FILE.test(name))
  if (found.length === 0) return undefined
  return `${label} is packed with ${found.join(', ')}, which may hold secrets. To leave a file out, list it under \`exclude\` in the \`assets\` setting.`
}

/** Warns of a function's folder that has no build, and looks as if it needed one. */
export function unbuiltWarning(asset: Asset, folder: string): string | undefined {
  const sign = signOfSource(asset.fileNames, folder)
  return (
    sign &&
    `${asset.label} is packed as it is, but ${sign}. Give the folder a \`run\` command in the \`assets\` setting.`
  )
}

function signOfSource(names: readonly string[], folder: string): string | undefined {
  const has = (pattern: RegExp): boolean => names.some((name) => pattern.test(name))
  const textOf = (name: string): string => (names.includes(name) ? readFileSync(join(folder, name), 'utf8') : '')
  if (has(/^(?!node_modules\/).*(?<!\.d)\.[cm]?ts$/) && !has(/^(?!node_modules\/).*\.[cm]?js$/))
    return 'it holds TypeScript and no JavaScript'
  if (/"dependencies"\s*:\s*\{\s*"/.test(textOf('package.json')) && !has(/^node_modules\//))
    return 'the dependencies of its package.json are not installed in it'
  if (/^\s*[^#\s]/m.test(textOf('requirements.txt')) && !has(/\.dist-info\//))
    return 'the packages of its requirements.txt are not installed in it'
  const manifest = names.find((name) =>
    /^(?:go\.mod|Cargo\.toml|pom\.xml|build\.gradle(?:\.kts)?|[^/]+\.csproj)$/.test(name),
  )
  return manifest && !has(/^bootstrap$|\.(?:class|jar|dll)$/) ? `it holds ${manifest} and nothing compiled` : undefined
}
