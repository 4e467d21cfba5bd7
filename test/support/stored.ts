import { SandboxStore } from '../../src/providers/sandbox/store.ts'
import type { Project } from './project.ts'

/** What the project's one root stack holds in the sandbox, without the damage that the replies do to text. */
export async function storedStack(project: Project) {
  const { stacks } = await new SandboxStore(project.path('.sfn-state/sandbox')).read('us-east-1')
  const { outputs = [], tags } = stacks.find(({ parentId }) => !parentId)?.revision ?? {}
  return { outputs: Object.fromEntries(outputs.map(({ key, value }) => [key, value])), tags }
}
