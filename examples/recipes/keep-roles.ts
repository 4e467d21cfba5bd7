import { definePlugin, type StackPlan } from 'sfn-ts'

function check({ name, changes, source, action, notes }: StackPlan, isFinal: boolean): void {
  // A replacement deletes the old role.
  const gone = changes.filter(
    ({ type, action, replacement }) => type === 'AWS::IAM::Role' && (action === 'remove' || replacement !== 'no'),
  )
  const paths = gone.map(({ nestPath, logicalId }) => [name, ...nestPath, logicalId].join('/'))
  if (paths.length > 0) throw new Error(`This would delete the IAM role ${paths.join(', ')}.`)
  if (isFinal && action === 'update' && source === 'predicted' && notes.length > 0)
    throw new Error(`Without a change set, a deleted role could go unseen. ${notes.join(' ')}`)
}

/** `review` stops a deploy before its first stack. `planned` catches what only the final plan shows. */
export default definePlugin({
  name: 'keep-roles',
  quiet: true,
  review({ plan }) {
    for (const stack of plan.stacks) check(stack, false)
  },
  planned: ({ plan }) => check(plan, true),
})
