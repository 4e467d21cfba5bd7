import { distance } from 'fastest-levenshtein'
import { isRecord } from '../../support/data.ts'
import type { Resource } from '../../template/document.ts'
import { factsOf } from '../../template/resource-facts.ts'
import { GENERATED_FROM } from '../../template/serverless/expansion.ts'
import type { ValidationError } from './state.ts'

export const CHANGE_SET_VALIDATION_FAILED: string =
  'The following hook(s)/validation failed: [AWS::EarlyValidation::PropertyValidation]. To troubleshoot Early Validation errors, use the DescribeEvents API for detailed failure information.'

/** The service's reason for a create or update that fails early validation. It names no resource or property. */
export function stackValidationFailed(errors: readonly ValidationError[]): string {
  return `Validation failed with ${errors.length} error(s). Call DescribeEvents to retrieve the full list of issues with resource and property details, resolve each error, then retry the operation.`
}

/** Finds unsupported properties, as the service does before it touches a resource. */
export function validateProperties(resources: ReadonlyMap<string, Resource>): ValidationError[] {
  return [...resources].flatMap(([logicalId, { Type: type, Properties, [GENERATED_FROM]: source }]) => {
    const known = source || /^AWS::Serverless::|CustomResource$/.test(type) ? [] : (factsOf(type)?.properties ?? [])
    const names = isRecord(Properties) ? Object.keys(Properties) : []
    return names
      .filter((name) => !known.includes(name) && known.some((other) => isMisspelling(name, other)))
      .map((name) => ({
        logicalId,
        type,
        path: `/Resources/${logicalId}/Properties/${name}`,
        reason: `Unsupported property [${name}]`,
      }))
  })
}

/**
 * An unknown property may be newer than the specification. It is refused only when it is a known property
 * in another case, with one letter wrong, or cut short, as `Delay` is for `DelaySeconds`.
 */
function isMisspelling(name: string, known: string): boolean {
  const [written, right] = [name.toLowerCase(), known.toLowerCase()]
  return distance(written, right) <= 1 || (written.length > 3 && right.startsWith(written))
}
