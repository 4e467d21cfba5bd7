export { openProject } from './api/open-project.ts'
export type { Plan, Project, ProjectEvent, ProjectOptions, StackDescription } from './api/types.ts'
export { SfnError } from './support/errors.ts'
