import { fileURLToPath } from 'node:url'
import { defineConfig } from 'vitest/config'

const inRoot = (path: string): string => fileURLToPath(new URL(`../${path}`, import.meta.url))

export default defineConfig({
  root: inRoot('.'),
  resolve: {
    alias: {
      'sfn-ts/api': inRoot('src/api.ts'),
      'sfn-ts/testing': inRoot('src/testing.ts'),
      'sfn-ts': inRoot('src/index.ts'),
      '#autocomplete': inRoot('node_modules/@oclif/plugin-autocomplete/lib/commands/autocomplete'),
    },
  },
  test: {
    setupFiles: ['test/support/setup.ts'],
    testTimeout: 120_000,
    hookTimeout: 600_000,
    projects: [
      {
        extends: true,
        test: {
          name: 'core',
          include: ['test/**/*.test.ts', 'examples/recipes/*.test.ts'],
          exclude: ['test/services/**'],
        },
      },
      {
        extends: true,
        test: { name: 'faults', include: ['test/faults/*.test.ts'], env: { FAULTS: 'full' }, testTimeout: 600_000 },
      },
      {
        extends: true,
        test: {
          name: 'services',
          include: ['test/services/**/*.test.ts'],
          fileParallelism: false,
          testTimeout: 600_000,
        },
      },
    ],
  },
})
