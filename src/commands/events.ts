import { Flags } from '@oclif/core'
import { requiredArg } from './shared/args.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'

export default class Events extends SfnCommand {
  static override summary = "Show the events of a stack's latest operation, nested stacks included."
  static override examples = ['sfn events app', 'sfn events app --poll']
  static override args = { stack: requiredArg("The stack's name or ID.") }
  static override flags = {
    poll: Flags.boolean({ allowNo: true, char: 'p', summary: 'Go on until the stack settles.' }),
    all: Flags.boolean({ char: 'a', aliases: ['all-events'], summary: "Show the stack's whole history." }),
  }

  protected async execute({ args: { stack: stackName }, flags }: Input<typeof Events>): Promise<Result> {
    const [{ readEvents }, { eventLine }] = await Promise.all([
      import('../queries/events.ts'),
      import('../ui/stacks.ts'),
    ])
    const { terminal } = this.runtime
    const events = await this.inContext({ command: 'events', stackName, flags }, (context) =>
      readEvents(context, stackName, flags, (event, name) => {
        if (!terminal.mode.json || flags.poll) terminal.print(eventLine(event, name, 'date'))
      }),
    )
    return { json: { events } }
  }
}
