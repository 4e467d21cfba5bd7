import { describe, expect, it } from 'vitest'
import { topic } from '../support/templates.ts'
import { bucket, resourcesOf } from '../transfer/support.ts'
import { scene } from './support/scene.ts'

const STACKS = { app: { template: 'app.json' }, data: { template: 'data.json' } }
const BEFORE = {
  '.sfn.json': { stacks: { app: STACKS.app } },
  'app.json': { Resources: { Files: bucket(), Alerts: topic() } },
}
const Alerts = topic({ DisplayName: 'edited' })
const IMPORT_STEPS = ['CreateChangeSet', 'ExecuteChangeSet', 'CreateChangeSet', 'ExecuteChangeSet']
const MOVE_STEPS = ['CreateStackRefactor', 'ExecuteStackRefactor', 'CreateChangeSet', 'ExecuteChangeSet']

const CASES = [
  {
    name: 'an import into a new stack',
    line: 'create data -f data.json --import Uploads=uploads --yes',
    files: { 'data.json': { Resources: { Uploads: bucket(), Alerts } } },
    steps: IMPORT_STEPS,
    home: 'data',
  },
  {
    name: 'an import into a stack that exists',
    line: 'deploy --yes',
    files: {
      '.sfn.json': { stacks: { app: { ...STACKS.app, import: { Uploads: 'uploads' } } } },
      'app.json': { Resources: { Files: bucket(), Uploads: bucket(), Alerts } },
    },
    steps: IMPORT_STEPS,
    home: 'app',
  },
  {
    name: 'a rename',
    line: 'deploy --yes',
    files: {
      '.sfn.json': { stacks: { app: STACKS.app }, moved: [{ from: 'app.Files', to: 'app.Uploads' }] },
      'app.json': { Resources: { Uploads: bucket(), Alerts } },
    },
    steps: MOVE_STEPS,
    home: 'app',
  },
  {
    name: 'a move to a new stack',
    line: 'deploy --yes',
    files: {
      '.sfn.json': { stacks: STACKS, moved: [{ from: 'app.Files', to: 'data.Uploads' }] },
      'app.json': { Resources: { Alerts } },
      'data.json': { Resources: { Uploads: bucket() } },
    },
    steps: MOVE_STEPS,
    home: 'data',
  },
]

describe.each(CASES)('$name', ({ line, files, steps, home }) => {
  // After the last request nothing is left to carry on with.
  const stops = steps.slice(0, -1).map((step, index) => ({ step, index }))

  it.each(stops)(
    'is carried on by the same command after SIGKILL at request $index, $step',
    async ({ step, index }) => {
      const { aws, project, truth } = await scene(BEFORE)
      await project.ok('deploy')
      const id = steps === MOVE_STEPS ? (await resourcesOf(project, 'app')).Files : 'uploads'
      const { child, done } = project.write(files).start(line)
      aws.on(step, (_, usual) => usual(), steps.slice(0, index).filter((earlier) => earlier === step).length)
      aws.on(step, (_, usual) => usual().finally(() => child.kill('SIGKILL')), 1)
      expect((await done).code).toBeNull()

      await project.ok(line)
      expect((await resourcesOf(project, home)).Uploads).toBe(id)
      const events = await truth.events()
      const ofBuckets = events.filter(({ ResourceType }) => ResourceType === 'AWS::S3::Bucket')
      expect(
        ofBuckets.filter(({ ResourceStatus }) => /^(?:CREATE_COMPLETE|DELETE)/.test(ResourceStatus ?? '')),
      ).toHaveLength(1)
      expect((await project.run('status --exit-code')).code).toBe(0)
    },
  )
})
