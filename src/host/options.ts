import { formatPath } from '../support/data.ts'
import { badInput, listed } from '../support/errors.ts'
import type { LoadedPlugin } from './loader.ts'

/** A plugin's options, as its schema returns them. `at` leads to the stack whose options they are, if any. */
export async function optionsFor(
  { name, definition }: LoadedPlugin,
  given: Record<string, unknown>,
  at: readonly string[] = [],
): Promise<Record<string, unknown>> {
  if (definition.options === undefined) return given
  if (typeof definition.options['~standard']?.validate !== 'function') {
    const fix = 'Use a schema from zod, valibot, ArkType or another Standard Schema library.'
    throw badInput('PLUGIN_INVALID', `The plugin ${name} has \`options\` that are not a schema.`, fix)
  }
  const result = await definition.options['~standard'].validate(given)
  if (!result.issues) return result.value
  const problems = result.issues.map(({ path = [], message }) => {
    const keys = path.map((step) => String(typeof step === 'object' ? step.key : step))
    return `${formatPath([...at, 'plugins', name, ...keys])}: ${message}`
  })
  throw badInput('SETTINGS_INVALID', listed(`The options of the plugin ${name} have problems:`, problems))
}
