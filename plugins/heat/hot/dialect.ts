import type { Dialect, Entry } from 'sfn-ts'
import { bundleFiles } from './bundle-files.ts'
import { callOf, isTemplateFile } from './document.ts'
import { declarationOf } from './parameters.ts'
import { problemsIn } from './problems.ts'

/** A nested template is a resource whose type is that template's file, and whose properties are its parameters. */
const NESTING: Dialect['nesting'] = {
  inRequest: true,
  linkAt: ['type'],
  argumentsAt: ['properties'],
  resource: (_, type) => ({ type }),
  localLink: ({ type }) => (isTemplateFile(type) ? type : undefined),
  linked: (resource, { url }) => ({ ...resource, type: url }),
  argument: (value) => value,
  parameterValue: (name) => ({ get_param: name }),
  outputValue: (stackId, name) => ({ get_attr: [stackId, name] }),
  carrier: ({ type = 'string' }, { secret, description }) => ({
    type,
    ...(description ? { description } : {}),
    ...(secret ? { hidden: true } : {}),
  }),
  lifted: (parameter) => parameter,
  relay: (_, value) => ({ value }),
  enclose: bundleFiles,
}

/** The Heat Orchestration Template format. */
export const HOT: Dialect = {
  provider: 'heat',
  sections: {
    description: 'description',
    parameters: 'parameters',
    conditions: 'conditions',
    resources: 'resources',
    outputs: 'outputs',
  },
  nesting: NESTING,
  recognises: (document: Entry) => 'heat_template_version' in document,
  isCall: (value) => callOf(value) !== undefined,
  declarationOf,
  problemsIn,
  spelling: async () => (await import('./spelling.ts')).SPELLING,
}
