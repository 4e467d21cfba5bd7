import { type AfterEvent, type BeforeEvent, definePlugin, type Host, type Plugin } from 'sfn-ts'
import { type Options, options } from './options.ts'
import type { Suite } from './suites.ts'
import { type Target, takeTargets } from './targets.ts'

/**
 * The plugin is a factory, so that each run has its own state. A run may deploy many stacks, so the state is by stack.
 */
export default function serverspec(): Plugin<Options> {
  const collected = new Map<string | undefined, Target[]>()

  async function suitesOf({ stackName }: BeforeEvent<'create' | 'update'>, host: Host<Options>): Promise<Suite[]> {
    const targets = collected.get(stackName) ?? []
    return targets.length > 0 ? (await import('./suites.ts')).loadSuites(targets, host) : []
  }

  async function runSpecs(event: AfterEvent<'create' | 'update'>, host: Host<Options>): Promise<void> {
    const { stackName, stack, settled } = event
    const suites = await suitesOf(event, host)
    if (suites.length === 0) return
    if (!settled) return host.ui.warn(`No spec has run. When ${stackName} has settled, \`sfn serverspec\` runs them.`)
    const { subjectsIn, verify } = await import('./verify.ts')
    const subjects = await subjectsIn(stack.id, suites, host)
    if (subjects.length > 0) await verify(stackName, subjects, host)
  }

  return definePlugin({
    name: 'serverspec',
    quiet: true,
    options,

    afterConfig(_, host) {
      if (host.options.sshKeyPassphrase) host.ui.hide(host.options.sshKeyPassphrase)
    },

    template(event, host) {
      const earlier = event.nestPath.length === 0 ? [] : (collected.get(event.stackName) ?? [])
      collected.set(event.stackName, [...earlier, ...takeTargets(event, host)])
    },

    // Specs are loaded before the request, so that a missing or broken spec stops the command before any change.
    beforeCreate: suitesOf,
    beforeUpdate: suitesOf,
    afterCreate: runSpecs,
    afterUpdate: runSpecs,

    commands: {
      serverspec: {
        summary: "Run a template's specs on a stack's instances.",
        examples: ['sfn serverspec app --file computes --junit specs.xml'],
        args: { stack: { description: "The stack's name or ID.", required: true } },
        flags: {
          file: { type: 'string', char: 'f', description: "The stack's template, unless its settings name it." },
          junit: { type: 'string', description: 'A file to write the results to, as JUnit XML.' },
        },
        run: async (input, host) => (await import('./command.ts')).checkStack(input, host),
      },
    },
  })
}
