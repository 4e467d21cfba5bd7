/** A call of one of HOT's functions. */
export type HotCall = Readonly<Record<string, unknown>>

/** A name as it is declared, or what `t.parameter`, `t.resource`, `t.condition` or `exact` returned. */
export type HotName = string | { readonly id: string }

/** A test, or a condition by name. */
type Test = HotName | HotCall | boolean
type Values = Readonly<Record<string, unknown>>

/** HOT is written in snake case, so `web-server` gives `web_server` and nothing else changes. */
export function snakeCase(name: string): string {
  return name.replaceAll('-', '_')
}

function idOf(name: HotName): string {
  return typeof name === 'string' ? snakeCase(name) : name.id
}

function operand(test: Test): unknown {
  return typeof test === 'string' || (typeof test === 'object' && 'id' in test) ? idOf(test as HotName) : test
}

function pseudo(name: string): HotCall {
  return Object.freeze({ get_param: `OS::${name}` })
}

export const fn = {
  getParam: (name: HotName, ...path: unknown[]): HotCall => ({
    get_param: path.length > 0 ? [idOf(name), ...path] : idOf(name),
  }),
  getResource: (name: HotName): HotCall => ({ get_resource: idOf(name) }),
  getAttr: (name: HotName, ...path: unknown[]): HotCall => ({ get_attr: [idOf(name), ...path] }),
  /** `file` is a path relative to the template's file, or a URL. */
  getFile: (file: string): HotCall => ({ get_file: file }),
  resourceFacade: (part: 'metadata' | 'deletion_policy' | 'update_policy'): HotCall => ({ resource_facade: part }),

  listJoin: (separator: string, ...lists: unknown[]): HotCall => ({ list_join: [separator, ...lists] }),
  listConcat: (...lists: unknown[]): HotCall => ({ list_concat: lists }),
  listConcatUnique: (...lists: unknown[]): HotCall => ({ list_concat_unique: lists }),
  filter: (unwanted: unknown, list: unknown): HotCall => ({ filter: [unwanted, list] }),
  repeat: (forEach: Values, template: unknown, options?: { readonly permutations?: boolean }): HotCall => ({
    repeat: { for_each: forEach, template, ...options },
  }),
  strReplace: (template: unknown, params: Values): HotCall => ({ str_replace: { template, params } }),
  strReplaceStrict: (template: unknown, params: Values): HotCall => ({ str_replace_strict: { template, params } }),
  strReplaceVstrict: (template: unknown, params: Values): HotCall => ({ str_replace_vstrict: { template, params } }),
  strSplit: (separator: string, text: unknown, index?: number | HotCall): HotCall => ({
    str_split: index === undefined ? [separator, text] : [separator, text, index],
  }),
  mapMerge: (...maps: unknown[]): HotCall => ({ map_merge: maps }),
  mapReplace: (map: unknown, replacements: { readonly keys?: Values; readonly values?: Values }): HotCall => ({
    map_replace: [map, replacements],
  }),
  digest: (algorithm: string, text: unknown): HotCall => ({ digest: [algorithm, text] }),
  makeUrl: (parts: Values): HotCall => ({ make_url: parts }),
  yaql: (expression: string, data: unknown = {}): HotCall => ({ yaql: { expression, data } }),

  /** Leaving out `whenFalse` needs the template version 2021-04-16. */
  if: (test: Test, whenTrue: unknown, ...whenFalse: [unknown?]): HotCall => ({
    if: [operand(test), whenTrue, ...whenFalse],
  }),
  equals: (first: unknown, second: unknown): HotCall => ({ equals: [first, second] }),
  contains: (item: unknown, list: unknown): HotCall => ({ contains: [item, list] }),
  not: (test: Test): HotCall => ({ not: operand(test) }),
  and: (...tests: Test[]): HotCall => ({ and: tests.map(operand) }),
  or: (...tests: Test[]): HotCall => ({ or: tests.map(operand) }),

  projectId: pseudo('project_id'),
  stackId: pseudo('stack_id'),
  stackName: pseudo('stack_name'),
} as const

declare module 'sfn-ts' {
  interface ProviderFunctions {
    heat: typeof fn
  }
}
