import { appendFile } from 'node:fs/promises'
import { join } from 'node:path'
import { definePlugin } from 'sfn-ts'

/** One line of JSON for each stack event. sfn has already hidden the secrets in the event. */
export default definePlugin({
  name: 'event-log',
  progress: ({ stackName, stackEvent }, { config }) =>
    appendFile(join(config.directory, 'events.jsonl'), `${JSON.stringify({ stackName, ...stackEvent })}\n`),
})
