/** Text that has to occur, or a regular expression that has to match. */
export type Pattern = string | RegExp

/**
 * One assertion about a host. A check with only its first key asserts that the port listens, the process or service
 * runs, the file or user exists, the package is installed, or the command succeeds.
 */
export type Check =
  | { port: number; protocol?: 'tcp' | 'udp'; listening?: boolean }
  | { process: string; running?: boolean }
  | { service: string; running?: boolean; enabled?: boolean }
  | {
      file: string
      exists?: boolean
      type?: 'file' | 'directory' | 'symlink'
      /** The permissions in octal, as text: `'644'`. */
      mode?: string
      owner?: string
      group?: string
      content?: Pattern
    }
  | { package: string; installed?: boolean; version?: Pattern }
  | { user: string; exists?: boolean; uid?: number; groups?: string[]; home?: string; shell?: string }
  | { command: string; exitCode?: number; stdout?: Pattern; stderr?: Pattern }

/** The default export of a spec file. */
export type Spec = readonly Check[]
