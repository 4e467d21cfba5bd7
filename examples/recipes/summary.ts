import { definePlugin } from 'sfn-ts'

export default definePlugin({
  name: 'summary',
  quiet: true,
  finishedDeploy({ results, error }, { ui, dryRun }) {
    const stacks = results.map(({ name, result }) => `${name} ${result}`).join(', ') || 'no stacks'
    ui.info(`${dryRun ? 'Dry run' : 'Deploy'} ${error ? 'failed' : 'succeeded'}: ${stacks}`)
  },
})
