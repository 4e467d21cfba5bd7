export interface Place {
  readonly file: string
  readonly line?: number
  readonly column?: number
}

export function formatPlace({ file, line, column }: Place): string {
  return [file, line, column].filter((part) => part !== undefined).join(':')
}

export function placeAt(file: string, text: string, offset: number): Place {
  return placesIn(file, text)(offset)
}

/** Makes a function that turns an offset in `text` into a line and column. Lines are indexed lazily, and only once. */
export function placesIn(file: string, text: string): (offset: number) => Place {
  const starts = [0]
  let end: number | undefined
  return (offset: number): Place => {
    end ??= text.indexOf('\n')
    for (; end >= 0 && end < offset; end = text.indexOf('\n', end + 1)) starts.push(end + 1)
    let [low, high] = [0, starts.length - 1]
    while (low < high) {
      const middle = Math.ceil((low + high) / 2)
      if ((starts[middle] ?? 0) <= offset) low = middle
      else high = middle - 1
    }
    return { file, line: low + 1, column: offset - (starts[low] ?? 0) + 1 }
  }
}

/** The first frame of a stack trace that is in the user's own code. */
export function userFrame(stack: string | undefined, isOurs: (file: string) => boolean): Place | undefined {
  for (const frame of stack?.split('\n') ?? []) {
    const match = /^\s+at (?:.*? \(|async )?(file:\/\/)?((?:\/|[A-Za-z]:\\).*?):(\d+):(\d+)\)?$/.exec(frame)
    if (!match?.[2]) continue
    const file = match[1] ? decodeURIComponent(match[2]) : match[2]
    if (!isOurs(file)) return { file, line: Number(match[3]), column: Number(match[4]) }
  }
  return undefined
}
