import { isRecord, type Path, walk } from '../support/data.ts'
import { badInput } from '../support/errors.ts'
import { formatPlace } from '../support/place.ts'
import { isMacroKey } from './document.ts'
import { nodesOf, type TemplateNode } from './tree.ts'

/** Attributes that the service refuses, and the bundled plugin that takes each out of a template. */
const PLUGIN_ATTRIBUTES = [
  ['Policy', 'stack-policy'],
  ['Serverspec', 'serverspec'],
] as const

/**
 * Runs after the `template` hooks. A plugin removes its attribute, so an attribute that remains means a missing plugin.
 */
export function checkPluginAttributes(root: TemplateNode): void {
  for (const { template, locate } of nodesOf(root)) {
    walk(template.Resources, (resource, path) => {
      if (!isRecord(resource)) return
      for (const [attribute, plugin] of PLUGIN_ATTRIBUTES) {
        if (resource[attribute] === undefined || !leadsToResource(path())) continue
        const place = formatPlace(locate(['Resources', ...path(), attribute]))
        throw badInput(
          'PLUGIN_REQUIRED',
          `${place}: ${path().at(-1)} has a ${attribute} attribute, which needs the plugin ${plugin}.`,
          `Add '${plugin}' to callbacks.default in the settings.`,
        )
      }
    })
  }
}

/** Whether a path under `Resources` ends at a resource, perhaps inside the third item of an `Fn::ForEach`. */
function leadsToResource([key, index, ...rest]: Path): boolean {
  if (key === undefined) return false
  return isMacroKey(String(key)) ? index === 2 && leadsToResource(rest) : index === undefined
}
