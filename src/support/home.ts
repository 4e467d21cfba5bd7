import { homedir } from 'node:os'

/** Expands a leading `~` in a path that no shell has seen, such as a path in a file or after `file://`. */
export function expandHome(path: string): string {
  return path.replace(/^~(?=$|[/\\])/, () => homedir())
}
