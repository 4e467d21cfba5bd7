import type { Stack } from '../providers/stack.ts'
import type { Settings } from '../settings/types.ts'
import { own } from '../support/data.ts'

export const PROJECT_TAG = 'sfn:project'
export const ENVIRONMENT_TAG = 'sfn:environment'

/** No environment has this name, since a file whose name starts with `_` is common to all environments. */
const NO_ENVIRONMENT = '_none'

/** The tags that mark a stack as this project's and this environment's. There are none without the `project` setting. */
function projectTags({ project, environment }: Settings): Record<string, string> {
  return project === undefined ? {} : { [PROJECT_TAG]: project, [ENVIRONMENT_TAG]: environment?.name ?? NO_ENVIRONMENT }
}

/** Only the entries of `stacks` are tagged. A parameter file makes such an entry for a stack set too. */
export function tagsOfEntry(settings: Settings, stackName: string): Record<string, string> {
  return own(settings.stacks, stackName) && !own(settings.stackSets, stackName) ? projectTags(settings) : {}
}

export function isProjectTag(key: string): boolean {
  return key === PROJECT_TAG || key === ENVIRONMENT_TAG
}

/** Whether a stack is a root stack that this project has deployed in this environment. */
export function isOurs(settings: Settings, { tags, parentId }: Stack): boolean {
  const marks = Object.entries(projectTags(settings))
  return !parentId && marks.length > 0 && marks.every(([key, value]) => own(tags, key) === value)
}
