import type * as Sdk from '@aws-sdk/client-cloudformation'
import { own } from '../../support/data.ts'
import { isSecret, MASK } from '../../template/document.ts'
import { invalid } from './errors.ts'
import { parseAndValidate } from './validation.ts'

type Values = Readonly<Record<string, string>>

/** The values of a request's parameters, with each `UsePreviousValue` looked up in `previous`. */
export function parameterValues(given: readonly Sdk.Parameter[] = [], previous?: Values): Record<string, string> {
  const entryOf = ({ ParameterKey = '', ParameterValue, UsePreviousValue }: Sdk.Parameter): [string, string] => {
    const value = UsePreviousValue ? own(previous, ParameterKey) : (ParameterValue ?? '')
    if (value !== undefined) return [ParameterKey, value]
    throw invalid(
      `Invalid input for parameter key ${ParameterKey}. Cannot specify usePreviousValue as true for a parameter key not in the previous template`,
    )
  }
  return Object.fromEntries(given.map(entryOf))
}

/** Parameters for a reply. A value is shown only if the template declares the parameter without `NoEcho`. */
export function maskedParameters(templateBody: string, values: Values): Sdk.Parameter[] {
  const declared = parseAndValidate(templateBody).Parameters
  return Object.entries(values).map(([ParameterKey, value]) => {
    const declaration = own(declared, ParameterKey)
    return { ParameterKey, ParameterValue: declaration && !isSecret(declaration) ? value : MASK }
  })
}
