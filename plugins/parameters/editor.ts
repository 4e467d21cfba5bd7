import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFile, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { basename, join } from 'node:path'
import { type Host, SfnError, withPrivateFolder } from 'sfn-ts'
import { badInput, messageOf } from '../shared/errors.ts'

type EditorHost = Pick<Host, 'env' | 'ui' | 'signal' | 'cwd'>

export interface Edited {
  readonly content: Buffer
  /** Why the content cannot be used. */
  readonly problem?: unknown
}

/** Lets the user edit a private copy of `content` until `check` passes it, or they give up. */
export function edited(
  path: string,
  content: Buffer,
  check: (content: Buffer) => Promise<void>,
  host: EditorHost,
): Promise<Edited> {
  const { env, ui } = host
  const editor = env.VISUAL || env.EDITOR || (ui.interactive && (process.platform === 'win32' ? 'notepad' : 'vi'))
  if (!editor) throw badInput('NO_EDITOR', 'There is no terminal, and no editor is named.', 'Set EDITOR.')
  // XDG_RUNTIME_DIR is preferred because it is in memory, so the plain text never reaches a disk.
  return withPrivateFolder(env.XDG_RUNTIME_DIR || env.TMPDIR || tmpdir(), async (folder) => {
    const copy = join(folder, basename(path))
    await writeFile(copy, content, { mode: 0o600 })
    for (;;) {
      const crash = await run(editor, copy, host)
      const result = await readFile(copy).catch(() => content)
      const problem = crash ?? (await check(result).catch((error: unknown) => error))
      if (!problem || crash || !ui.interactive) return { content: result, problem }
      ui.warn(messageOf(problem))
      const answer = await ui.ask({ message: 'What now?', choices: ['Edit again', 'Give up'] })
      if (answer === 'Give up') return { content: result, problem }
    }
  })
}

/**
 * `editor` is the user's own command line, such as `code --wait`. The file's name goes in a variable, never into that
 * text.
 */
async function run(editor: string, file: string, { env, cwd, signal }: EditorHost): Promise<SfnError | undefined> {
  const reference = process.platform === 'win32' ? '"%SFN_FILE%"' : '"$SFN_FILE"'
  const child = spawn(`${editor} ${reference}`, {
    shell: true,
    stdio: 'inherit',
    cwd,
    env: { ...env, SFN_FILE: file },
    signal,
  })
  const [exitCode, killedBy] = await once(child, 'exit')
  if (exitCode === 0) return undefined
  return new SfnError('EDITOR_FAILED', `The editor (${editor}) ended with ${killedBy ?? `exit code ${exitCode}`}.`)
}
