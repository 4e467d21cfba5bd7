import { definePlugin } from 'sfn-ts'

export default definePlugin({
  name: 'ticket',
  quiet: true,
  flags: {
    ticket: {
      type: 'string',
      description: 'The ticket that asks for this change.',
      commands: ['create', 'update', 'plan', 'realize', 'deploy', 'stack-set deploy'],
    },
  },
  before({ tags }, { flags }) {
    if (tags && flags.ticket) tags.ticket = String(flags.ticket)
  },
})
