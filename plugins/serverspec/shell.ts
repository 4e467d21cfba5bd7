import type { ChildProcessWithoutNullStreams as Child } from 'node:child_process'

const MOST_OUTPUT = 16 * 2 ** 20

export interface Output {
  readonly exitCode: number
  readonly stdout: string
  readonly stderr: string
}

/** Runs a script with `sh` on some host. The script sees the arguments as `$1` and so on. */
export type Shell = (script: string, ...args: string[]) => Promise<Output>

/** Quotes a word so that a shell reads it literally. */
export function quoted(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`
}

/** Waits for a process, and kills the process if it takes too long or prints too much. */
export function outputOf(child: Child, seconds?: number): Promise<Output> {
  return new Promise((resolve, reject) => {
    const text = { stdout: '', stderr: '' }
    const abandon = (why: string): void => {
      child.kill()
      for (const stream of [child.stdout, child.stderr]) stream.destroy()
      reject(new Error(why))
    }
    const timer = seconds && setTimeout(abandon, seconds * 1000, `It did not finish in ${seconds} s.`)
    for (const name of ['stdout', 'stderr'] as const) {
      child[name].setEncoding('utf8').on('data', (chunk: string) => {
        text[name] += chunk
        if (text[name].length > MOST_OUTPUT) abandon('It printed more than 16 MB.')
      })
    }
    child.stdin.end()
    child.on('error', reject).on('close', (exitCode) => {
      clearTimeout(timer)
      resolve({ exitCode: exitCode ?? 255, ...text })
    })
  })
}
