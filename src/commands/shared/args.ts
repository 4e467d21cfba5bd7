import { Args, type Interfaces } from '@oclif/core'
import { badInput } from '../../support/errors.ts'

// Unless told not to, oclif waits on stdin for an argument that is missing.

export function requiredArg(description: string): Interfaces.Arg<string> {
  return Args.string({ description, required: true, ignoreStdin: true })
}

/** For a command that takes either the names of stacks or `--all`. */
export function checkNamedOrAll(names: readonly string[], all: boolean | undefined, command: string): void {
  if (Boolean(all) !== names.length > 0) return
  throw badInput(
    'USAGE',
    `Name the ${command === 'destroy' ? 'stacks to delete' : 'stack'}, or add --all, but not both.`,
    `\`sfn ${command} --help\` has examples.`,
  )
}

export function optionalArg(description: string): Interfaces.Arg<string | undefined> {
  return Args.string({ description, ignoreStdin: true })
}
