import type { Host, TemplateFacts } from 'sfn-ts'
import { type Selector, takeAttribute } from '../shared/attributes.ts'
import { badInput } from '../shared/errors.ts'
import { checked } from '../shared/schema.ts'
import { attribute, type Options } from './options.ts'

export const INSTANCE = 'AWS::EC2::Instance'
export const GROUP = 'AWS::AutoScaling::AutoScalingGroup'

/** A resource of a template whose instances are to be checked. */
export interface Target extends Selector {
  readonly nestPath: readonly string[]
  readonly specPatterns: readonly string[]
  /** The plugin's options, overridden by the resource's `Serverspec` attribute. */
  readonly options: Options
}

/** Takes the `Serverspec` attributes out of a template. */
export function takeTargets(
  { template, templateName, nestPath }: TemplateFacts,
  { options, ui }: Host<Options>,
): Target[] {
  return takeAttribute(template, 'Serverspec').map(({ value, ...selector }) => {
    const where = `The Serverspec of ${selector.logicalId} in ${templateName}`
    if (selector.type !== INSTANCE && selector.type !== GROUP) {
      throw badInput(
        'SERVERSPEC_INVALID',
        `${where} is on an ${selector.type}.`,
        `Move it to an ${INSTANCE} or an ${GROUP}.`,
      )
    }
    const { SpecPatterns, ...own } = checked(attribute, value ?? {}, 'SERVERSPEC_INVALID', () => where)
    if (own.SshKeyPassphrase) ui.hide(own.SshKeyPassphrase)
    const overrides = Object.entries(own)
      .filter(([, setting]) => setting !== undefined)
      .map(([key, setting]) => [key.replace(/^./, (first) => first.toLowerCase()), setting])
    const specPatterns = [...options.globalSpecPatterns, ...SpecPatterns]
    return { ...selector, nestPath, specPatterns, options: { ...options, ...Object.fromEntries(overrides) } }
  })
}
