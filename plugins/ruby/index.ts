import { definePlugin, type Plugin } from 'sfn-ts'
import { declaredName } from './scan.ts'

export { readSettings } from './settings.ts'

const plugin: Plugin = definePlugin({
  name: 'ruby',
  loaders: {
    '.rb': {
      nameOf: declaredName,
      load: async (request, host) => (await import('./templates.ts')).compile(request, host),
      findPack: async (name, host) => (await import('./templates.ts')).findPack(name, host),
    },
  },
})

export default plugin
