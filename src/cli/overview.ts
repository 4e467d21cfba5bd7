import type { CommandClass } from '../commands/shared/command.ts'
import { columns, lines, styled, type Text } from '../ui/text.ts'

const GROUPS: Readonly<Record<string, readonly string[]>> = {
  'Change stacks': ['create', 'update', 'destroy', 'plan', 'realize', 'deploy', 'recover', 'stack-set'],
  'Look at stacks': ['list', 'describe', 'outputs', 'events', 'inspect', 'diff', 'drift', 'status'],
  'Work on templates': ['print', 'validate', 'lint', 'guard', 'graph', 'trace', 'build', 'package'],
  'Set up': ['init', 'adopt', 'bootstrap', 'conf', 'plugins', 'autocomplete'],
}

/** What `sfn --help` shows: the commands by what they are for. A command stands for those under it. */
export function overview(description: string, commands: Readonly<Record<string, CommandClass>>): Text {
  const ids = Object.keys(commands).filter((id) => !id.includes(':') || !Object.hasOwn(commands, topicOf(id)))
  const grouped = Object.values(GROUPS).flat()
  const others = [...new Set(ids.map(topicOf))].filter((topic) => !grouped.includes(topic)).sort()
  const rowsOf = (topic: string): string[][] =>
    ids.filter((id) => topicOf(id) === topic).map((id) => [id.replaceAll(':', ' '), commands[id]?.summary ?? ''])
  const groups = Object.entries({ ...GROUPS, 'From plugins': others }).map(([title, topics]) => ({
    title,
    rows: topics.flatMap(rowsOf),
  }))
  const aligned = columns(
    groups.flatMap(({ rows }) => rows),
    '  ',
  )
  return lines([
    `${description}.\n\nUsage: sfn COMMAND [FLAGS]`,
    ...groups.flatMap(({ title, rows }) =>
      rows.length > 0 ? [['\n', styled('bold', title)], ...aligned.splice(0, rows.length)] : [],
    ),
    '\n`sfn COMMAND --help` shows its flags and examples. --sandbox rehearses with no account.',
  ])
}

function topicOf(id: string): string {
  return id.replace(/:.*/, '')
}
