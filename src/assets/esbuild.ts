import { mkdir, writeFile } from 'node:fs/promises'
import { createRequire } from 'node:module'
import { dirname, join, relative } from 'node:path'
import type * as Esbuild from 'esbuild'
import { isRecord, listOf, own } from '../support/data.ts'
import { messageOf } from '../support/errors.ts'
import { isFile } from '../support/files.ts'
import { camelCase, didYouMean } from '../support/names.ts'
import { valueAt } from '../template/outline.ts'
import type { BuildRequest } from './builder.ts'
import { invalid } from './files.ts'

type Convert = (value: unknown) => unknown

const flag: Convert = (value) => String(value).toLowerCase() === 'true'
const list: Convert = (value) => listOf(value).map(String)
const commaList: Convert = (value) => listOf(value).flatMap((item) => String(item).split(','))
/** SAM writes a map as esbuild's command line does, as in `.js=.mjs`. */
const pairs: Convert = (value) =>
  isRecord(value) ? value : Object.fromEntries(listOf(value).map((pair) => String(pair).split(/=(.*)/s, 2)))

/** Each of SAM's `BuildProperties` is the esbuild option of the same name. */
const OPTIONS: Readonly<Record<string, Convert>> = {
  ...{ Minify: flag, Sourcemap: flag, SourcesContent: flag, KeepNames: flag, Splitting: flag, TreeShaking: flag },
  ...{ Format: String, Packages: String, Tsconfig: String, LegalComments: String },
  ...{ Target: commaList, MainFields: commaList, Conditions: commaList, External: list, Inject: list },
  ...{ Loader: pairs, OutExtension: pairs, Banner: pairs, Footer: pairs, Define: pairs, Alias: pairs },
}
const SAM_DEFAULTS = { bundle: true, platform: 'node', format: 'cjs', target: 'es2020', minify: true } as const
const EXTENSIONS: readonly string[] = ['', '.ts', '.js', '.mts', '.mjs', '.cts', '.cjs', '.tsx']

/** Bundles a function as `sam build` does, with the esbuild of the function's folder or else of the project. */
export async function buildWithEsbuild(
  { source, output, resource }: BuildRequest,
  projectDirectory: string,
  warn: (message: string) => void,
): Promise<void> {
  const given = resource.Metadata?.BuildProperties
  const { EntryPoints, UseNpmCi, ...properties } = isRecord(given) ? given : {}
  if (flag(UseNpmCi)) warn('UseNpmCi has no effect: sfn installs no packages. Run `npm ci` before sfn.')
  const options = Object.entries(properties).map(([name, value]) => {
    const convert = own(OPTIONS, name)
    if (convert) return [camelCase(name), convert(value)]
    const fix = didYouMean(name, Object.keys(OPTIONS)) ?? 'Build the folder with a `run` command in `assets`.'
    throw invalid(`has the build property ${name}, which sfn does not know`, fix)
  })
  const handler = String(resource.Properties?.Handler ?? '').replace(/\.[^./]*$/, '')
  const entryPoints = listOf<unknown>(EntryPoints ?? handler).map((entry) => {
    const found = EXTENSIONS.map((extension) => `${entry}${extension}`).find((name) => isFile(join(source, name)))
    if (found) return `./${found}`
    throw invalid(`has no entry point "${entry}"`, 'Name the file under Metadata.BuildProperties.EntryPoints.')
  })
  const nodeOptions = valueAt(resource.Properties, ['Environment', 'Variables', 'NODE_OPTIONS'])
  // A source map names its sources from the output folder, so that folder has to be the same on every machine.
  const outdir = join(source, 'out')
  const { outputFiles = [], warnings } = await load([source, projectDirectory])
    .build({
      ...SAM_DEFAULTS,
      sourcemap: String(nodeOptions).includes('--enable-source-maps'),
      ...Object.fromEntries(options),
      ...{ entryPoints, outdir, absWorkingDir: source, write: false, logLevel: 'silent' },
      // The handler `src/app.run` looks for `src/app.js`, while esbuild alone would drop the shared folder.
      ...(handler.includes('/') &&
        entryPoints.some((entry) => entry.startsWith(`./${handler}.`)) && { outbase: source }),
    })
    .catch((error: unknown) => {
      throw invalid(`cannot be built by esbuild. ${messageOf(error)}`)
    })
  for (const { text, location } of warnings)
    warn(`esbuild: ${location ? `${location.file}:${location.line}: ` : ''}${text}`)
  for (const { path, contents } of outputFiles) {
    const target = join(output, relative(outdir, path))
    await mkdir(dirname(target), { recursive: true })
    await writeFile(target, contents)
  }
}

function load(folders: readonly string[]): typeof Esbuild {
  for (const folder of folders) {
    const requireFrom = createRequire(join(folder, 'package.json'))
    const searched = requireFrom.resolve.paths('esbuild') ?? []
    if (searched.some((modules) => isFile(join(modules, 'esbuild', 'package.json')))) return requireFrom('esbuild')
  }
  throw invalid('is built with esbuild, which the project does not have', 'Run `npm install --save-dev esbuild`.')
}
