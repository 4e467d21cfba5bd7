import * as z from 'zod/mini'
import { name, oneOrMore, section } from '../shared/schema.ts'

const seconds = z.number().check(z.positive(), z.lte(86_400))
export const port = z.pipe(
  z.transform((value: unknown) => (typeof value === 'string' && /^\d+$/.test(value) ? Number(value) : value)),
  z.int().check(z.gte(1), z.lte(65_535)),
)

export const options = section({
  globalSpecPatterns: z._default(oneOrMore(name), []),
  sshUser: z._default(name, 'ec2-user'),
  sshPort: z._default(port, 22),
  sshKeyPaths: z._default(oneOrMore(name), []),
  sshKeyPassphrase: z.optional(z.string()),
  sshProxyCommand: z.optional(name),
  address: z.optional(z.enum(['public', 'private'])),
  sudo: z.optional(z.boolean()),
  bootTimeout: z._default(seconds, 300),
  commandTimeout: z._default(seconds, 60),
  concurrency: z._default(z.int().check(z.positive()), 8),
  junit: z.optional(name),
})

export type Options = z.infer<typeof options>

/** A resource's `Serverspec` attribute. Every key but `SpecPatterns` overrides the plugin's option of the same name. */
export const attribute = section({
  SpecPatterns: z._default(oneOrMore(name), []),
  SshUser: z.optional(name),
  SshPort: z.optional(port),
  SshKeyPaths: z.optional(oneOrMore(name)),
  SshKeyPassphrase: z.optional(z.string()),
  SshProxyCommand: z.optional(name),
  Address: z.optional(z.enum(['public', 'private'])),
  Sudo: z.optional(z.boolean()),
})
