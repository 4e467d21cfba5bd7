import { defineConfig } from 'sfn-ts'

export default defineConfig({
  protectData: true,
  assets: {
    'functions/notes': { exclude: ['*.md'] },
  },
  stacks: {
    notes: { template: 'notes', options: { capabilities: ['CAPABILITY_IAM', 'CAPABILITY_AUTO_EXPAND'] } },
  },
})
