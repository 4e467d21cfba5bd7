import type { Dialect } from 'sfn-ts'
import { isSame } from '../data.ts'
import { isExpression } from './expressions.ts'
import { DEPLOYMENT, NESTING } from './nesting.ts'
import { Parameter } from './parameters.ts'
import { problemsIn } from './problems.ts'

export const ARM: Dialect = {
  provider: 'azure',
  sections: {
    description: 'description',
    metadata: 'metadata',
    parameters: 'parameters',
    resources: 'resources',
    outputs: 'outputs',
  },
  nesting: NESTING,
  recognises: (document) =>
    'contentVersion' in document || /deployment(?:Template|Parameters)\.json/i.test(document.$schema),
  // An ARM expression is a string, so a map is never a function call.
  isCall: () => false,
  declarationOf: (parameter, document) => new Parameter(parameter, document).declaration,
  // Only nested deployments are looked up by name, and a resource of another type may have the same name.
  nameInList: ({ type, name }) => (isSame(type, DEPLOYMENT) && !isExpression(name) ? name : undefined),
  problemsIn,
  spelling: async () => (await import('./spelling.ts')).ARM_SPELLING,
}
