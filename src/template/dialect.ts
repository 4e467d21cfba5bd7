import type { Path } from '../support/data.ts'
import type { ParameterDeclaration } from './document.ts'

/** A template, or one of its parameters, resources or outputs, in its provider's own spelling. */
// biome-ignore lint/suspicious/noExplicitAny: only the dialect knows the shape of its documents.
export type Entry = Record<string, any>

/** A parameter as CloudFormation would declare it, plus what only other providers can express. */
export interface Declaration extends ParameterDeclaration {
  /** The service computes the default, so `Default` is only a placeholder and is never sent. */
  readonly isDefaultComputed?: boolean
  /**
   * Replaces CloudFormation's constraint checks. The result follows the parameter's name, and never quotes the value.
   */
  violation?(value: string): string | undefined
}

/** A dialect's name for each section of a template. A section that the dialect lacks is absent. */
export interface Sections {
  readonly description?: string
  readonly transform?: string
  readonly metadata?: string
  readonly parameters: string
  readonly rules?: string
  readonly mappings?: string
  readonly conditions?: string
  readonly resources: string
  readonly outputs: string
}

/** How a template nests another template, passes parameters to it and reads its outputs. */
export interface Nesting {
  /** Whether nested templates travel in the request. If not, they go through the provider's `upload`. */
  readonly inRequest: boolean
  /** Whether `linked` embeds the nested document in the stack resource. `sfn print` then shows the embedded form. */
  readonly embeds?: boolean
  /** The paths, inside a stack resource, of its template's address and of its map of parameter values. */
  readonly linkAt: Path
  readonly argumentsAt: Path
  /** A stack resource whose template is at `link`. */
  resource(id: string, link: string): Entry
  /**
   * The path of the local template that a resource nests, as written. A URL or another kind of resource gives
   * `undefined`.
   */
  localLink(resource: Entry): string | undefined
  /** A copy of a stack resource that points at its template's final `url`, or that holds the `document` itself. */
  linked(resource: Entry, template: { readonly url: string; readonly document: Entry }): Entry
  /** Wraps a value as an entry of the map at `argumentsAt`. */
  argument(value: unknown): unknown
  /** The expression that passes one of the parent's parameters to a nested stack. */
  parameterValue(name: string, parameter: Entry): unknown
  outputValue(stackId: string, name: string): unknown
  /**
   * Declares a pass-through parameter, with no default, whose value goes to a nested parameter or comes from an output.
   */
  carrier(like: Entry, about: { readonly secret: boolean; readonly description?: string }): Entry
  /** A nested parameter as its parent declares it under shallow nesting. */
  lifted(parameter: Entry): Entry
  /** Declares an output of the parent that repeats an output of a nested stack. */
  relay(like: Entry, value: unknown): Entry
  /**
   * Collects the files that the template in `file` needs in the request, and rewrites the template to name them by key.
   */
  enclose?(
    document: Entry,
    place: { readonly file: string; readonly root: string },
  ): { readonly document: Entry; readonly files: Readonly<Record<string, string>> }
}

/** How the builder's calls in a TypeScript template, such as `t.resource`, are written in a provider's format. */
export interface Spelling {
  /** The keys that every template starts with. */
  readonly preamble: Entry
  /** The functions that a template gets as `t.fn`. */
  readonly functions: object
  /** The resource types that have a built-in dynamic. */
  readonly types: readonly string[]
  /** What `t.parameter` declares when it is given only a name. */
  readonly plainParameter: Entry
  logicalId(name: string): string
  /** A new resource with only its type and the keys that the type requires. */
  resource(id: string, type: string): Entry
  /** What properties and attributes add to a resource. `idOf` turns a name or a handle into a logical ID. */
  details(properties: Entry | undefined, attributes: Entry, idOf: (name: unknown) => string): Entry
  output(value: unknown, options: Entry, idOf: (name: unknown) => string): Entry
  parameterRef(id: string): unknown
  resourceRef(id: string, resource: Entry): unknown
  attribute(id: string, name: string): unknown
  /** Completes a template after every layer has been merged into it. */
  finish?(document: Entry, where: (path: Path) => string): Entry
}

/** A provider's template format. */
export interface Dialect {
  /** The provider's name in settings and in `template(name, { provider })`. */
  readonly provider: string
  readonly sections: Sections
  readonly nesting: Nesting
  recognises(document: Entry): boolean
  /** Whether a value is a function call, which a merge must treat as a whole. */
  isCall(value: Entry): boolean
  /** A parameter's default, constraints and secrecy, in CloudFormation's terms. */
  declarationOf(parameter: Entry, document?: Entry): Declaration
  /** For a dialect whose resources are a list: a resource's name. A resource without a name is known by its index. */
  nameInList?(resource: Entry): string | undefined
  /** What the service is certain to refuse. */
  problemsIn(document: Entry): { readonly path: Path; readonly message: string }[]
  /** Called only when a TypeScript template is compiled. The default is CloudFormation's spelling. */
  spelling?(): Spelling | Promise<Spelling>
}
