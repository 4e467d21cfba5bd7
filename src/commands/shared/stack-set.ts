import { Flags } from '@oclif/core'
import type { StackSetState } from '../../engine/resolve/stack-set.ts'

export const ADMIN_FLAGS = {
  'delegated-admin': Flags.boolean({ summary: "Act as the organisation's delegated administrator." }),
}

export const ROLLOUT_FLAGS = {
  ...ADMIN_FLAGS,
  concurrency: Flags.string({ helpValue: 'N[%]', summary: 'How many accounts of a region at once (1).' }),
  'failure-tolerance': Flags.string({
    helpValue: 'N[%]',
    summary: 'How many may fail in a region before it stops (0).',
  }),
  'parallel-regions': Flags.boolean({ allowNo: true, summary: 'All regions at once, and not in the order given.' }),
  'retain-stacks': Flags.boolean({ summary: 'Keep the stacks of the instances that are removed.' }),
}

export function stackSetJson({ set: { name, id, parameters, tags }, instances }: StackSetState): object {
  return { name, id, parameters, tags, instances }
}
