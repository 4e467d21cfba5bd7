import type { LiveArea, Terminal } from './terminal.ts'
import { columns, lines, oneLine } from './text.ts'

/** Without a live area, an upload of at least this size reports each quarter on a line of its own. */
const LARGE: number = 20 * 2 ** 20

/** Shows the uploads that are under way. */
export class UploadProgress {
  readonly #terminal: Terminal
  readonly #area: LiveArea | undefined
  readonly #rows = new Set<{ label: string; size: number; sent: number }>()

  constructor(terminal: Terminal, area: LiveArea | undefined) {
    this.#terminal = terminal
    this.#area = area
  }

  async track(
    label: string,
    size: number,
    upload: (onProgress: (bytes: number) => void) => Promise<void>,
  ): Promise<void> {
    const row = { label: oneLine(label), size, sent: 0 }
    const quarterOf = (bytes: number): number => Math.floor((4 * bytes) / size)
    this.#rows.add(row)
    this.#draw()
    try {
      await upload((sent) => {
        const isNews = !this.#area && size >= LARGE && sent < size && quarterOf(sent) > quarterOf(row.sent)
        if (isNews && this.#terminal.interactive)
          this.#terminal.info(`Uploading ${row.label}: ${25 * quarterOf(sent)}%`)
        row.sent = sent
        this.#draw()
      })
    } finally {
      this.#rows.delete(row)
      this.#draw()
    }
    this.#terminal.info(`Uploaded ${row.label} (${formatSize(size)}).`)
  }

  close(): void {
    this.#area?.close()
  }

  #draw(): void {
    const rows = [...this.#rows].map(({ label, size, sent }) => [
      `Uploading ${label}`,
      `${Math.floor((100 * sent) / Math.max(size, 1))}% of ${formatSize(size)}`,
    ])
    this.#area?.show(rows.length > 0 ? lines(columns(rows)) : 'Packing…')
  }
}

function formatSize(bytes: number): string {
  return bytes < 2 ** 20 ? `${Math.ceil(bytes / 2 ** 10)} kB` : `${(bytes / 2 ** 20).toFixed(1)} MB`
}
