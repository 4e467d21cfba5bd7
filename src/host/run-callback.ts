import { SfnError } from '../support/errors.ts'
import type { Terminal } from '../ui/terminal.ts'
import { type AnyFacts, CLEANUP_HOOKS, HOOKS, type Hook } from './events.ts'
import type { LoadedPlugin } from './loader.ts'
import type { Host } from './plugin.ts'
import { redactedCopy } from './redacted-copy.ts'

type Event = AnyFacts & { readonly command: string }

/** Makes a plugin of `{ run: command }`. The plugin has every hook, so its key in `callbacks` decides when it runs. */
export function runCallback(command: string, terminal: Terminal): LoadedPlugin {
  const name = `\`${command}\``
  const handlers = HOOKS.map((hook) => [
    hook,
    async (event: Event, host: Host): Promise<void> => {
      const { runShell } = await import('../support/shell.ts')
      const { failure, stderr } = await runShell(command, {
        cwd: host.config.directory,
        env: await variablesFor(hook, event, host),
        signal: CLEANUP_HOOKS.includes(hook) ? new AbortController().signal : host.signal,
        stdin: JSON.stringify(redactedCopy(terminal, asJson(event))),
        onLine: (line) => host.ui.info(line),
      })
      // The whole output has been shown already. Its last line is repeated for the `failed` hooks and for `--json`.
      if (failure) throw new Error(`it ${failure}. ${stderr.split('\n').at(-1)}`.trim())
    },
  ])
  return { name, origin: 'run', definition: { name, ...Object.fromEntries(handlers) } }
}

/** `config` is left out, since sfn cannot know which of the settings are secrets. */
function asJson(event: Event): unknown {
  const replacer = (_: string, value: unknown): unknown =>
    value instanceof SfnError
      ? { code: value.code, message: value.message, fix: value.fix, exitCode: value.exitCode }
      : value
  return JSON.parse(JSON.stringify({ ...event, config: undefined }, replacer))
}

/** Each output is a variable such as SFN_OUTPUT_Url. Values that an outer run of sfn has set are not passed on. */
async function variablesFor(hook: Hook, { command, stackName, stack }: Event, host: Host): Promise<NodeJS.ProcessEnv> {
  const inherited = Object.entries(host.env).filter(([name]) => !name.startsWith('SFN_OUTPUT_'))
  const outputs = Object.entries(stack?.outputs ?? {}).map(([name, value]) => [`SFN_OUTPUT_${name}`, value])
  return {
    ...Object.fromEntries([...inherited, ...outputs]),
    SFN_HOOK: hook,
    SFN_COMMAND: command,
    SFN_STACK: stackName ?? '',
    SFN_ENVIRONMENT: host.config.environment?.name ?? '',
    // A command such as `print` works with no region at all.
    SFN_REGION: await host.provider.region().catch(() => ''),
    SFN_DRY_RUN: host.dryRun ? '1' : '',
    SFN_SANDBOX: host.sandbox ? '1' : '',
  }
}
