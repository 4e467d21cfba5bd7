/** Cuts an argument at its commas. `\,` is a comma that does not cut, and every other backslash is itself. */
export function splitAtCommas(argument: string): string[] {
  return argument.split(/(?<!\\),/).map((piece) => piece.replaceAll('\\,', ','))
}
