import { guardOutput, unguarded } from './cli/output.ts'
import { runCli } from './cli/run.ts'
import { supervise } from './cli/supervise.ts'
import { Terminal } from './ui/terminal.ts'

/** Connects sfn to the process: its arguments, streams, signals and exit code. */
export async function main(): Promise<void> {
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true'
  const controller = new AbortController()
  const { signal } = controller
  const streams = {
    // Opening stdin takes time, and most commands never read it.
    get stdin(): NodeJS.ReadStream {
      return process.stdin
    },
    stdout: unguarded(process.stdout),
    stderr: unguarded(process.stderr),
  }
  const terminal = new Terminal(streams, process.env, signal)
  guardOutput(streams, terminal)
  await supervise({ controller, terminal, streams }, () =>
    runCli(process.argv.slice(2), { cwd: process.cwd(), env: process.env, signal, terminal }),
  )
}
