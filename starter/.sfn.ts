import { defineConfig } from 'sfn-ts'

// `sfn conf --generate` writes an example of every setting.
export default defineConfig({
  // The stacks are tagged with this name, so that `sfn status` finds a stack that has lost its entry below.
  project: 'my-project',
  // `sfn deploy` also removes what these files no longer give, and nothing deletes data without --allow-data-loss.
  reconcile: true,
  protectData: true,
  callbacks: { default: ['stack-policy', './callbacks/report.ts'] },
  stacks: {
    network: { template: 'network' },
    app: { template: 'app', applyStacks: ['network'] },
  },
})
