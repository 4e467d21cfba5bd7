import { existsSync, realpathSync } from 'node:fs'
import { availableParallelism, tmpdir } from 'node:os'
import { relative, resolve, sep } from 'node:path'
import pLimit from 'p-limit'
import type { AssetSettings } from '../settings/types.ts'
import { listOf } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { isDirectory, isInside } from '../support/files.ts'
import { makePrivateFolder } from '../support/private-folder.ts'
import { runShell } from '../support/shell.ts'
import type { Ui } from '../support/ui.ts'
import type { Resource } from '../template/document.ts'
import { valueAt } from '../template/outline.ts'
import { type Asset, readAsset } from './asset.ts'
import type { BuildRequest } from './builder.ts'
import { invalid } from './files.ts'
import { isLambdaCode } from './properties.ts'
import { type AssetUse, buildMethodOf } from './uses.ts'
import { envFileWarning, unbuiltWarning } from './warnings.ts'

export interface PackagerOptions {
  /** The project's folder. */
  readonly directory: string
  /** The `assets` setting. */
  readonly folders: Readonly<Record<string, AssetSettings>>
  readonly secretFiles: readonly string[]
  readonly cacheDirectory: string
  readonly env: Readonly<Record<string, string | undefined>>
  readonly signal: AbortSignal
  readonly ui: Pick<Ui, 'info' | 'warn'>
  /** A plugin's builder for a `BuildMethod`. */
  builderFor(method: string): ((request: BuildRequest) => Promise<unknown>) | undefined
}

/** Builds and reads the assets of one command. Each folder is built and read once, however many stacks use it. */
export class Packager {
  readonly #options: PackagerOptions
  readonly #directory: string
  readonly #folders: ReadonlyMap<string, AssetSettings>
  readonly #builds = new Map<string, Promise<string>>()
  readonly #assets = new Map<string, Promise<Asset>>()
  readonly #outputs = new Set<string>()
  readonly #limit = pLimit(availableParallelism())

  constructor(options: PackagerOptions) {
    this.#options = options
    this.#directory = realPath(options.directory)
    const entries = Object.entries(options.folders)
    this.#folders = new Map(entries.map(([folder, entry]) => [realPath(resolve(this.#directory, folder)), entry]))
    for (const [folder] of entries.filter(([name]) => !isDirectory(resolve(this.#directory, name))))
      options.ui.warn(`The \`assets\` setting lists ${folder}, which is not a folder of ${options.directory}.`)
  }

  /** Runs the build that `use` needs, if any, and returns the file or folder to pack. `base` is the template's folder. */
  async build(use: AssetUse, base: string): Promise<string> {
    const source = resolve(realPath(base), use.written)
    if (use.written.trim() === '') throw invalid('is an empty path')
    const { run, from } = this.#folders.get(realPath(source)) ?? {}
    if (run !== undefined && isDirectory(source))
      await once(this.#builds, realPath(source), () => this.#run(run, source))
    if (run !== undefined || from !== undefined) {
      const built = resolve(source, from ?? '.')
      if (existsSync(built) || !existsSync(source)) return built
      throw invalid(
        `has no ${from}, which \`from\` names in the \`assets\` setting`,
        "`from` starts at the asset's folder.",
      )
    }
    const method = buildMethodOf(use.resource)
    if (method === undefined || !existsSync(source) || /\.(?:zip|jar)$/i.test(source)) return source
    const resource = use.resource as Resource
    const { BuildProperties } = resource.Metadata ?? {}
    const { Handler, Runtime, Architectures } = resource.Properties ?? {}
    const nodeOptions = valueAt(resource.Properties, ['Environment', 'Variables', 'NODE_OPTIONS'])
    const key = JSON.stringify([source, method, BuildProperties, Handler, Runtime, Architectures, nodeOptions])
    return once(this.#builds, key, () => this.#runMethod(method, { source, resource }))
  }

  /** Reads what `build` returned. */
  read(use: AssetUse, base: string, built: string): Promise<Asset> {
    const { packaging, type } = use.property
    const [home, source] = [realPath(base), resolve(realPath(base), use.written)]
    return once(this.#assets, JSON.stringify([source, built, packaging]), async () => {
      const { run, from, exclude } = this.#folders.get(realPath(source)) ?? {}
      // A path that is written to lead outside the project, as in a pack, is the author's choice. A link is not.
      const outside = [home, built].filter((path) => !isInside(this.#directory, path))
      const roots = [this.#directory, ...outside.map((path) => (isInside(home, path) ? home : realPath(path)))]
      const secretFiles = this.#options.secretFiles.map(realPath)
      const options = {
        ...this.#options,
        secretFiles,
        roots,
        packaging,
        exclude: listOf(exclude),
        label: this.#labelOf(source),
      }
      const asset = await readAsset(
        built,
        this.#outputs.has(built) ? { ...options, roots: [built], cacheDirectory: undefined } : options,
      )
      const isUnbuilt = built === source && (run ?? from) === undefined && isDirectory(source)
      const isFunction = isLambdaCode(use.property) && type.endsWith('Function')
      for (const warning of [envFileWarning(asset), isUnbuilt && isFunction && unbuiltWarning(asset, source)])
        if (warning) this.#options.ui.warn(warning)
      return asset
    })
  }

  #labelOf(source: string): string {
    return relative(this.#directory, source).split(sep).join('/') || '.'
  }

  #run(command: string, cwd: string): Promise<string> {
    const { env, signal, ui } = this.#options
    const label = this.#labelOf(cwd)
    return this.#limit(async () => {
      ui.info(`Building ${label}…`)
      const { failure } = await runShell(command, { cwd, env, signal, onLine: (line) => ui.info(`${label} | ${line}`) })
      if (!failure) return cwd
      throw badInput('BUILD_FAILED', `cannot be built: its command ${failure}.`, `The command is: ${command}`)
    })
  }

  async #runMethod(method: string, request: Omit<BuildRequest, 'output'>): Promise<string> {
    const { builderFor, ui } = this.#options
    const label = this.#labelOf(request.source)
    const esbuild = async (whole: BuildRequest): Promise<void> =>
      (await import('./esbuild.ts')).buildWithEsbuild(whole, this.#directory, (text) => ui.warn(`${label}: ${text}`))
    const builder = builderFor(method) ?? (method === 'esbuild' ? esbuild : undefined)
    if (!builder) {
      const fix = `Say how to build it in the settings: assets: { '${label}': { run: 'make build', from: 'dist' } }`
      throw badInput('BUILD_UNSUPPORTED', `needs the BuildMethod ${method}, which sfn does not run.`, fix)
    }
    // Each build has a folder of its own, since two runs of sfn may build the same function at once.
    const output = realPath(makePrivateFolder(tmpdir()))
    this.#outputs.add(output)
    await this.#limit(async () => {
      ui.info(`Building ${label} with ${method}…`)
      await builder({ ...request, output })
    })
    return output
  }
}

function once<T>(memo: Map<string, Promise<T>>, key: string, compute: () => Promise<T>): Promise<T> {
  const result = memo.get(key) ?? compute()
  memo.set(key, result)
  return result
}

function realPath(path: string): string {
  return existsSync(path) ? realpathSync(path) : path
}
