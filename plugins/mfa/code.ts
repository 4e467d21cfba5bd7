import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { text } from 'node:stream/consumers'
import type { Host } from 'sfn-ts'
import { badInput } from '../shared/errors.ts'
import type { Options } from './options.ts'

const CODE = /^\d{6}$/

/** The MFA code: from `SFN_MFA_CODE`, else from the token command, else from a prompt. */
export async function codeFor(host: Host<Options>, serial: string): Promise<string> {
  const { env, options, ui } = host
  if (env.SFN_MFA_CODE) return checked(env.SFN_MFA_CODE, 'SFN_MFA_CODE')
  if (options.tokenCommand)
    return checked(await run(options.tokenCommand, serial, host), 'What the tokenCommand printed')
  if (!ui.interactive) {
    const message = `${serial} needs a code, and there is no terminal to ask on.`
    throw badInput('MFA_CODE_REQUIRED', message, 'Set SFN_MFA_CODE, or plugins.mfa.tokenCommand.')
  }
  const validate = (answer: string): string | undefined => (CODE.test(digitsOf(answer)) ? undefined : 'Six digits.')
  return digitsOf(await ui.ask({ message: `MFA code for ${serial}`, secret: true, validate }))
}

/** Authenticators show a code as `123 456`. */
function digitsOf(code: string): string {
  return code.replace(/\s/g, '')
}

function checked(code: string, origin: string): string {
  if (CODE.test(digitsOf(code))) return digitsOf(code)
  throw badInput('MFA_CODE_INVALID', `${origin} is not a code of six digits.`)
}

/** Runs the token command with the terminal attached, since the command may ask for a password or a touch of a key. */
async function run(command: string, serial: string, { config, env, signal }: Host<Options>): Promise<string> {
  const child = spawn(command, {
    shell: true,
    cwd: config.directory,
    env: { ...env, SFN_MFA_SERIAL: serial },
    stdio: ['inherit', 'pipe', 'inherit'],
    signal,
  })
  const [printed, [exitCode]] = await Promise.all([text(child.stdout), once(child, 'close')])
  if (exitCode === 0) return printed
  throw badInput(
    'MFA_CODE_INVALID',
    `The tokenCommand failed with exit code ${exitCode}.`,
    'Run it by hand to see why.',
  )
}
