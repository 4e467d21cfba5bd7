/** A name without its case, `_` and `-`, so that `ssh_key` matches `SshKey`. */
export function loose(name: string): string {
  return name.replace(/[_-]/g, '').toLowerCase()
}
