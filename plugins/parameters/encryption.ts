import { createCipheriv, createDecipheriv, pbkdf2, randomBytes, scrypt } from 'node:crypto'
import { promisify } from 'node:util'
import * as z from 'zod/mini'
import { badInput } from '../shared/errors.ts'
import { isRecord } from '../shared/schema.ts'

const MARK = 'sfn_parameters_lock'
const CIPHER = 'aes-256-gcm'
const KEY_BYTES = 32
const TAG = { authTagLength: 16 } as const
/**
 * These costs are fixed by version 1 of the format, so that a file cannot ask for a weak or a very slow key derivation.
 */
const SCRYPT = { N: 2 ** 15, r: 8, p: 3, maxmem: 64 * 2 ** 20 } as const

const bytes = z.pipe(
  z.string(),
  z.transform((text) => Buffer.from(text, 'base64url')),
)
const parts = { salt: bytes, iv: bytes, content: bytes }
const sfnLock = z.object({ [MARK]: z.literal(CIPHER), version: z.literal(1), tag: bytes, ...parts })
const rubyLock = z.object({ [MARK]: z.literal('ssl'), cipher: z._default(z.string(), 'AES-256-CBC'), ...parts })

export interface Keys {
  readonly key: string
  readonly rubyIterations: number
}

export function isLocked(value: unknown): value is Record<string, unknown> {
  return isRecord(value) && MARK in value
}

/** The text of a locked file. The text is JSON, which is valid YAML too, so a `.yaml` file keeps its name. */
export async function lock(plain: Buffer, key: string): Promise<string> {
  const [salt, iv] = [randomBytes(16), randomBytes(12)]
  const cipher = createCipheriv(CIPHER, await derive(key, salt), iv, TAG)
  const content = Buffer.concat([cipher.update(plain), cipher.final()])
  const encoded = Object.entries({ salt, iv, tag: cipher.getAuthTag(), content }).map(([name, part]) => [
    name,
    part.toString('base64url'),
  ])
  return `${JSON.stringify({ [MARK]: CIPHER, version: 1, ...Object.fromEntries(encoded) }, null, 2)}\n`
}

export async function unlock(locked: Record<string, unknown>, keys: Keys, file: string): Promise<Buffer> {
  if (typeof locked.version === 'number' && locked.version > 1) {
    throw badInput('LOCK_UNKNOWN', `${file} was locked by a newer sfn, in version ${locked.version}.`, 'Upgrade sfn.')
  }
  try {
    return await (locked[MARK] === 'ssl'
      ? decryptRuby(rubyLock.parse(locked), keys)
      : decrypt(sfnLock.parse(locked), keys))
  } catch {
    // The underlying error is left out, because its message can quote decrypted text.
    const fix = 'Check SFN_PARAMETERS_KEY or plugins.parameters.key, or restore the file.'
    throw badInput('UNLOCK_FAILED', `Cannot unlock ${file}: the key is wrong, or the file has been altered.`, fix)
  }
}

async function decrypt({ salt, iv, tag, content }: z.infer<typeof sfnLock>, { key }: Keys): Promise<Buffer> {
  const decipher = createDecipheriv(CIPHER, await derive(key, salt), iv, TAG).setAuthTag(tag)
  return Buffer.concat([decipher.update(content), decipher.final()])
}

async function decryptRuby({ cipher, salt, iv, content }: z.infer<typeof rubyLock>, keys: Keys): Promise<Buffer> {
  const derived = await promisify(pbkdf2)(keys.key, salt, keys.rubyIterations, KEY_BYTES, 'sha1')
  const decipher = createDecipheriv(cipher, derived, iv)
  const plain = Buffer.concat([decipher.update(content), decipher.final()])
  // Ruby's format is not authenticated, and one wrong key in 256 passes the padding check. Parsing the JSON catches
  // that key.
  JSON.parse(new TextDecoder('utf-8', { fatal: true }).decode(plain))
  return plain
}

/** The key is normalised first, because two systems can encode the same typed accents differently. */
function derive(key: string, salt: Buffer): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    scrypt(key.normalize(), salt, KEY_BYTES, SCRYPT, (error, derived) => (error ? reject(error) : resolve(derived)))
  })
}
