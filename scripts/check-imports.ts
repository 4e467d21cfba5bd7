import { readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { globSync } from 'tinyglobby'
import { ROOT } from './paths.ts'

/** A folder of src may import only from the folders after it. docs/architecture.md gives the job of each. */
const LAYERS: readonly string[] = [
  ...['main.ts', 'testing.ts', 'testing', 'api.ts', 'api', 'cli', 'index.ts', 'commands', 'setup', 'queries', 'engine'],
  ...['host', 'lint', 'graph', 'changes', 'ui', 'project', 'assets', 'authoring', 'parameters', 'providers'],
  ...['settings', 'template', 'support', 'generated'],
]

/** The steps that write. A query reaches them by no chain of imports. */
const WRITING_STEPS: RegExp = /^src\/engine\/(?:execute\/|routes\/|apply\.ts|approve\/approve\.ts)/

const IMPORT: RegExp = /^(?:import|export) (type )?[^;'=]*?from '([^']+)'|\bimport\('([^']+)'\)/gm

interface Import {
  readonly file: string
  readonly specifier: string
  readonly isTypeOnly: boolean
  /** The imported file, unless the import names a package. */
  readonly target: string | undefined
}

function importsOf(file: string): Import[] {
  return [...readFileSync(join(ROOT, file), 'utf8').matchAll(IMPORT)].map(([, type, named, dynamic]) => {
    const specifier = named ?? dynamic ?? ''
    const target = specifier.startsWith('.') ? posix.join(posix.dirname(file), specifier) : undefined
    return { file, specifier, isTypeOnly: Boolean(type), target }
  })
}

function layerOf(file: string): number {
  return LAYERS.indexOf(file.split('/')[1] ?? '')
}

function objection({ file, specifier, isTypeOnly, target }: Import): string | undefined {
  if (file.startsWith('plugins/')) {
    return target && !target.startsWith('plugins/') ? 'a plugin may import only the public API, as sfn-ts' : undefined
  }
  if (layerOf(file) < 0) return 'its folder has no layer in scripts/check-imports.ts'
  if (specifier.startsWith('@aws-sdk/') && !isTypeOnly && !file.startsWith('src/providers/aws/')) {
    return 'only providers/aws and plugins know the AWS SDK'
  }
  if (target?.startsWith('plugins/')) return 'the core may not import a plugin'
  return target && layerOf(target) < layerOf(file) ? 'imports point down the layers' : undefined
}

/** The shortest chain of imports from `start` to a file that `isGoal` accepts. */
function chainFrom(start: string, isGoal: (file: string) => boolean): string[] | undefined {
  const chains = [[start]]
  const seen = new Set<string>()
  for (const chain of chains) {
    for (const { target } of imports.get(chain.at(-1) ?? '') ?? []) {
      if (!target || seen.has(target)) continue
      if (isGoal(target)) return [...chain, target]
      seen.add(target)
      chains.push([...chain, target])
    }
  }
  return undefined
}

// Imports of types count too, which the linter's own check for cycles does not see.
const files = globSync(['src/**/*.ts', 'plugins/**/*.ts'], { cwd: ROOT, ignore: ['src/generated/**'] }).sort()
const imports = new Map(files.map((file) => [file, importsOf(file)]))

/** The shortest cycle through each file. Every file of a cycle finds the same files, so they are the key. */
const cycles = new Map<string, string[]>()
for (const file of files) {
  const cycle = chainFrom(file, (target) => target === file)
  const members = cycle?.slice(1).sort().join()
  if (cycle && members && !cycles.has(members)) cycles.set(members, cycle)
}

const problems = files.flatMap((file) => {
  const toWriting = file.startsWith('src/queries/') && chainFrom(file, (target) => WRITING_STEPS.test(target))
  return [
    ...(imports.get(file) ?? []).flatMap((entry) => {
      const reason = objection(entry)
      return reason ? [`${file} imports ${entry.specifier}: ${reason}.`] : []
    }),
    ...(toWriting ? [`A query only reads, but: ${toWriting.join(' → ')}.`] : []),
  ]
})
problems.push(...[...cycles.values()].map((cycle) => `Imports form a cycle: ${cycle.join(' → ')}.`))
process.stderr.write(problems.map((problem) => `${problem}\n`).join(''))
process.exitCode = problems.length > 0 ? 1 : 0
