import * as z from 'zod/mini'
import { SEVERITIES } from './lint-types.ts'
import { mapOf, name, names, oneOrMore, section } from './shapes.ts'

const suppression: z.ZodMiniType = z.pipe(
  z.transform((value: unknown) => (typeof value === 'string' ? { rule: value } : value)),
  section({ rule: name, resource: name, file: name }).check(
    z.refine((value) => Object.keys(value as object).length > 0, 'expected a rule, a resource or a file'),
  ),
)

export const lintSection: z.ZodMiniType = section({
  directories: names,
  customRules: names,
  schemas: names,
  include: oneOrMore(z.enum(['aws-security'])),
  enable: names,
  disable: names,
  enforce: names,
  ignore: oneOrMore(suppression),
  strict: z.boolean(),
  failOn: z.enum([...SEVERITIES, 'never']),
  severity: mapOf(z.enum(SEVERITIES)),
  regions: names,
  baseline: name,
  limits: section({ seconds: z.number().check(z.positive()), megabytes: z.number().check(z.positive()) }),
})
