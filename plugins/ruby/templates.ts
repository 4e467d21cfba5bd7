import type { DeclaredCompileParameters, Host, LoadedTemplate, LoadRequest } from 'sfn-ts'
import { SfnError } from 'sfn-ts'
import { runRuby, type Surroundings } from './process.ts'

/** Compiles a template and all that it nests in one Ruby process, since nested templates may read their parents. */
export async function compile({ file, layers, compileParameters }: LoadRequest, host: Host): Promise<LoadedTemplate> {
  const request = { task: 'compile', file, layers, gems: host.config.sparklePacks?.filter(isGemName) ?? [] }
  const answer = (question: unknown): Promise<unknown> => compileParameters(question as DeclaredCompileParameters)
  return (await runRuby(request, file, surroundingsOf(host), answer)) as LoadedTemplate
}

/** The folder of a pack that is a gem. Without Ruby there is no such pack. */
export async function findPack(name: string, host: Host): Promise<string | undefined> {
  if (!isGemName(name)) return undefined
  try {
    return ((await runRuby({ task: 'pack', name }, `the pack ${name}`, surroundingsOf(host))) as string) ?? undefined
  } catch (error) {
    if (!(error instanceof SfnError) || error.code !== 'LOADER_UNAVAILABLE') throw error
    host.ui.debug(error.message)
    return undefined
  }
}

function isGemName(name: string): boolean {
  return /^\w[\w.-]*$/.test(name)
}

function surroundingsOf({ config, env, signal, ui }: Host): Surroundings {
  return { directory: config.directory, env, signal, ui }
}
