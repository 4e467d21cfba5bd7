import type { TreeEvent } from '../providers/event-feed.ts'
import { pathOf } from '../providers/follow.ts'
import { isAboutTheStack, isFailure, isInProgress } from '../providers/status.ts'
import { eventLine, statusText } from './stacks.ts'
import type { LiveArea, Terminal } from './terminal.ts'
import { columns, lines, styled, type Text } from './text.ts'

const SPINNER = '⠋⠙⠹⠸⠼⠴⠦⠧⠇⠏'
const FRAME_MILLISECONDS = 120
const MAX_ROWS = 8

export function duration(milliseconds: number): string {
  const seconds = Math.floor(milliseconds / 1000)
  return seconds < 60 ? `${seconds}s` : `${Math.floor(seconds / 60)}m${String(seconds % 60).padStart(2, '0')}s`
}

/** Shows an operation: a live summary on a terminal, and a line for each event elsewhere. */
export class Progress {
  readonly #terminal: Terminal
  readonly #stackName: string
  readonly #area: LiveArea | undefined
  readonly #timer: NodeJS.Timeout | undefined
  readonly #began = Date.now()
  readonly #resources = new Map<string, { event: TreeEvent; since: number }>()
  #expected: number
  #status = ''

  /** `expected` is how many resources the operation should touch, or 0 if that is unknown. */
  static async open(terminal: Terminal, stackName: string, expected: number): Promise<Progress> {
    return new Progress(terminal, stackName, expected, await terminal.openLiveArea())
  }

  private constructor(terminal: Terminal, stackName: string, expected: number, area: LiveArea | undefined) {
    this.#terminal = terminal
    this.#stackName = stackName
    this.#expected = expected
    this.#area = area
    this.#timer = area && setInterval(() => area.show(this.#frame()), FRAME_MILLISECONDS).unref()
    area?.show(this.#frame())
  }

  record(event: TreeEvent): void {
    if (!isAboutTheStack(event)) this.#resources.set(pathOf(event).join('/'), { event, since: Date.now() })
    else if (event.nestPath.length === 0) this.#enter(event.status)
    if (!this.#area || !isInProgress(event.status) || event.reason?.includes('fail')) {
      this.#terminal.info(eventLine(event, this.#stackName))
    }
  }

  close(): void {
    clearInterval(this.#timer)
    this.#area?.close()
  }

  // Records the stack's status. When a rollback begins, the count of finished resources restarts from zero.
  #enter(status: string): void {
    if (status.endsWith('ROLLBACK_IN_PROGRESS')) {
      this.#resources.clear()
      this.#expected = 0
    }
    this.#status = status
  }

  #frame(): Text {
    const now = Date.now()
    const all = [...this.#resources]
    const active = all.filter(([, { event }]) => isInProgress(event.status))
    const done = all.filter(([, { event }]) => !isInProgress(event.status) && !isFailure(event.status))
    const spinner = SPINNER[Math.floor(now / FRAME_MILLISECONDS) % SPINNER.length] ?? ''
    const count = `${done.length} / ${Math.max(this.#expected, all.length)} done`
    const title = [styled('cyan', spinner), ' ', styled('bold', this.#stackName), '  ', statusText(this.#status)]
    const rows = active
      .slice(0, MAX_ROWS)
      .map(([path, { event, since }]) => [
        path,
        styled('dim', event.type),
        statusText(event.status),
        duration(now - since),
      ])
    const more = active.length > MAX_ROWS ? [`  and ${active.length - MAX_ROWS} more`] : []
    return lines([[title, `  ${count}  ${duration(now - this.#began)}`], ...columns(rows, '  '), ...more])
  }
}
