import type { TreeEvent } from '../providers/event-feed.ts'
import { pathOf } from '../providers/follow.ts'
import { isAboutTheStack, isFailure, isInProgress } from '../providers/status.ts'
import { duration, type Progress } from './progress.ts'
import { eventLine, statusText } from './stacks.ts'
import type { LiveArea, Terminal } from './terminal.ts'
import { columns, lines, styled, type Text } from './text.ts'

const FRAME_MILLISECONDS = 250
const MAX_ROWS = 12

interface Row {
  readonly began: number
  /** The status of each resource that has been touched. */
  readonly resources: Map<string, string>
  expected: number
  status: string
}

/** Shows many stacks at once: a live row for each on a terminal, and a line for each event elsewhere. */
export class Board {
  readonly #terminal: Terminal
  readonly #area: LiveArea | undefined
  readonly #timer: NodeJS.Timeout | undefined
  readonly #total: number
  readonly #began = Date.now()
  readonly #rows = new Map<string, Row>()
  #finished = 0

  static async open(terminal: Terminal, total: number): Promise<Board> {
    return new Board(terminal, total, await terminal.openLiveArea())
  }

  private constructor(terminal: Terminal, total: number, area: LiveArea | undefined) {
    this.#terminal = terminal
    this.#total = total
    this.#area = area
    this.#timer = area && setInterval(() => area.show(this.#frame()), FRAME_MILLISECONDS).unref()
  }

  /** Adds a row for a stack. `expected` is how many resources the operation should touch, or 0 if that is unknown. */
  track(stackName: string, expected: number): Pick<Progress, 'record' | 'close'> {
    const row: Row = { began: Date.now(), resources: new Map(), expected, status: '' }
    this.#rows.set(stackName, row)
    return {
      record: (event: TreeEvent): void => {
        update(row, event)
        if (!this.#area || isFailure(event.status)) this.#terminal.info(eventLine(event, stackName))
      },
      close: (): void => void this.#rows.delete(stackName),
    }
  }

  /** Counts a stack as finished, and prints `line` above the live rows. */
  finish(line: Text | undefined): void {
    this.#finished++
    if (line) this.#terminal.info([styled('dim', `(${this.#finished}/${this.#total}) `), line])
  }

  close(): void {
    clearInterval(this.#timer)
    this.#area?.close()
  }

  #frame(): Text {
    const now = Date.now()
    const rows = [...this.#rows].slice(0, MAX_ROWS).map(([name, { began, resources, expected, status }]) => {
      const active = [...resources].filter(([, its]) => isInProgress(its)).map(([path]) => path)
      const count = `${resources.size - active.length} / ${Math.max(expected, resources.size)}`
      return [styled('bold', name), statusText(status), count, duration(now - began), styled('dim', active[0] ?? '')]
    })
    const more = this.#rows.size > MAX_ROWS ? [`  and ${this.#rows.size - MAX_ROWS} more`] : []
    const title = `${this.#finished} / ${this.#total} stacks done  ${duration(now - this.#began)}`
    return lines([styled('cyan', title), ...columns(rows, '  '), ...more])
  }
}

function update(row: Row, event: TreeEvent): void {
  if (!isAboutTheStack(event)) row.resources.set(pathOf(event).join('/'), event.status)
  else if (event.nestPath.length === 0) row.status = event.status
  if (isAboutTheStack(event) && event.nestPath.length === 0 && event.status.endsWith('ROLLBACK_IN_PROGRESS')) {
    row.resources.clear()
    row.expected = 0
  }
}
