import { readFileSync } from 'node:fs'
import { basename, join } from 'node:path'
import type { BuildOptions, Plugin } from 'rolldown'
import { globSync } from 'tinyglobby'

// cosmiconfig's own loaders ask for these on first use, and we use none of them.
const NEVER_LOADED: readonly string[] = ['typescript', 'js-yaml', 'parse-json', 'import-fresh']
// Its build for Node reads the environment at every token, which is slow, and prints them all if LOG_TOKENS is set.
const PORTABLE_YAML = 'node_modules/yaml/browser/index.js'
const SDK_WARNING_SWITCH = 'AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED'
const UNUSED = '\0unused'

/** oclif loads these on every run, to search the disk for commands and for a spinner. We use neither. */
const withoutOclifExtras: Plugin = {
  name: 'without-oclif-extras',
  resolveId: {
    filter: { id: /^(?:tinyglobby|minimatch|lilconfig|semver|cli-spinners)$/ },
    handler: (_, importer = '') => (/@oclif[\\/]core/.test(importer) ? UNUSED : undefined),
  },
  load: {
    filter: { id: new RegExp(`^${UNUSED}$`) },
    handler: () => 'module.exports = { line: { frames: [] }, dots2: { frames: [] } }',
  },
}

const NO_EXIT_HOOK = '\0no-exit-hook'

/** On import, proper-lockfile has signal-exit patch `process`, which `sfn-ts/api` must not do. `withFileLock` cleans up itself. */
const withoutLockExitHook: Plugin = {
  name: 'without-lock-exit-hook',
  resolveId: {
    filter: { id: /^signal-exit$/ },
    handler: (_, importer = '') => (importer.includes('proper-lockfile') ? NO_EXIT_HOOK : undefined),
  },
  load: { filter: { id: new RegExp(`^${NO_EXIT_HOOK}$`) }, handler: () => 'module.exports = () => {}' },
}

/**
 * A chunk for each lazy import, so that a command reads little. They are CommonJS, which Node loads
 * faster than modules, and which bin/code-cache.cjs can keep compiled.
 */
export function bundles(root: string): BuildOptions[] {
  const { dependencies, peerDependencies } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  const packages = [...Object.keys({ ...dependencies, ...peerDependencies }), ...NEVER_LOADED]
  const entries = (pattern: string): Record<string, string> =>
    Object.fromEntries(globSync(pattern, { cwd: root }).map((file) => [basename(file, '.ts'), file]))
  const common: BuildOptions = {
    cwd: root,
    platform: 'node',
    tsconfig: 'config/tsconfig.json',
    // The SDK prints a warning on Node 20, and `sfn-ts/api` may neither print nor set the variable that stops the warning.
    transform: { target: 'node20', define: { [`process.env.${SDK_WARNING_SWITCH}`]: '"true"' } },
    // Only the AWS SDK's ES modules can be shaken down to the commands in use.
    resolve: { mainFields: ['module', 'main'], alias: { yaml: join(root, PORTABLE_YAML) } },
    external: packages.map((name) => new RegExp(`^${name}(?:/|$)`)),
    plugins: [withoutOclifExtras, withoutLockExitHook],
    checks: { pluginTimings: false },
    onLog: (level, log, report) => (log.code?.startsWith('INEFFECTIVE_') ? undefined : report(level, log)),
  }
  // Names are kept for the sake of --debug's stack traces.
  const output = { dir: 'dist', minify: { compress: true, mangle: false }, comments: false } as const
  const names = { entryFileNames: '[name].cjs', chunkFileNames: 'chunks/[name].cjs' }
  return [
    {
      ...common,
      input: entries('src/*.ts'),
      output: { ...output, ...names, format: 'cjs', dynamicImportInCjs: false },
    },
    // A worker thread starts from a file of its own.
    { ...common, input: entries('src/**/*.worker.ts'), output: { ...output, format: 'esm' } },
  ]
}
