import { readFile } from 'node:fs/promises'
import { createSecureContext, type SecureContext } from 'node:tls'
import { badInput, messageOf } from '../../../support/errors.ts'
import { expandHome } from '../../../support/home.ts'
import { readText } from '../../../support/text.ts'
import { readProfiles } from '../profiles.ts'

export interface CaBundle {
  /** Where the user named the file, in words for a message. */
  readonly setting: string
  readonly file: string
  readonly secureContext: SecureContext
}

const PEM_CERTIFICATE: RegExp = /-----BEGIN (?:TRUSTED )?CERTIFICATE-----/

/**
 * The authorities that replace Node's built-in ones: those of `AWS_CA_BUNDLE`, or else of the profile's `ca_bundle`.
 */
export async function loadCaBundle(profile: string | undefined, env: NodeJS.ProcessEnv): Promise<CaBundle | undefined> {
  const { setting, file } = await findSetting(profile, env)
  if (!file) return undefined
  const bundle = await readText(expandHome(file)).catch((error: unknown) => {
    const fix = 'Name a file of certificates in PEM form.'
    throw badInput('CA_BUNDLE_INVALID', `Cannot use ${setting}: ${messageOf(error)}`, fix)
  })
  if (!PEM_CERTIFICATE.test(bundle)) {
    const fix = 'The file needs a line -----BEGIN CERTIFICATE-----. `openssl x509 -inform der` converts a binary file.'
    throw badInput('CA_BUNDLE_INVALID', `Cannot use ${setting}: ${file} holds no certificate in PEM form.`, fix)
  }
  // Node drops NODE_EXTRA_CA_CERTS once authorities are given. It has warned at its start if that file is unreadable.
  const extra = env.NODE_EXTRA_CA_CERTS ? await readFile(env.NODE_EXTRA_CA_CERTS, 'utf8').catch(() => '') : ''
  return { setting, file, secureContext: createSecureContext({ ca: [bundle, extra].filter(Boolean) }) }
}

async function findSetting(
  profile: string | undefined,
  env: NodeJS.ProcessEnv,
): Promise<{ setting: string; file: string | undefined }> {
  if (env.AWS_CA_BUNDLE) return { setting: 'AWS_CA_BUNDLE', file: env.AWS_CA_BUNDLE }
  const { name, profiles } = await readProfiles(profile, env)
  return { setting: `ca_bundle in the profile ${name}`, file: profiles[name]?.ca_bundle }
}
