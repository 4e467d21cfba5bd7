import type { CompileState } from './compile-parameters.ts'
import type { CompileParameters } from './definitions.ts'

/** The compile parameters that one template of a loader's tree declares. */
export interface DeclaredCompileParameters {
  readonly declared: CompileParameters
  /** The logical IDs that lead from the loaded file's template to this template. The default is none. */
  readonly nestPath?: readonly string[] | undefined
  /** The file that errors name. The default is the loaded file. */
  readonly file?: string | undefined
  /** The values that the template's parent passes, which flags and settings override. */
  readonly fromParent?: Readonly<Record<string, unknown>> | undefined
}

export interface LoadRequest {
  /** The absolute path of the file to load. */
  readonly file: string
  /** The folders of the packs and of the project's templates, lowest layer first. */
  readonly layers: readonly string[]
  /**
   * Finds the values of compile parameters, as for a TypeScript template: in flags, settings, the deployed stack's
   * output `CompileState`, defaults and prompts. Writing that output is up to the loader.
   */
  compileParameters(template: DeclaredCompileParameters): Promise<CompileState>
}

export interface LoadedTemplate {
  /** JSON or YAML text, or the document itself. */
  readonly template: string | object
  /** The file that messages name, and that local paths in the template start from. The default is the parent's. */
  readonly file?: string | undefined
  /** Nested templates, by the logical ID of each stack resource. sfn wires and uploads them, and sets their URLs. */
  readonly nested?: Readonly<Record<string, LoadedTemplate>> | undefined
}

/** Turns the files of one extension into templates. */
export interface TemplateLoader<Host> {
  /**
   * Returns the template as JSON or YAML text, or as a tree. Throw an `SfnError` with the code `LOADER_UNAVAILABLE`
   * when a program is missing: a scan of a folder then warns and goes on.
   */
  load(request: LoadRequest, host: Host): string | LoadedTemplate | Promise<string | LoadedTemplate>
  /**
   * The name of the template that a file declares, or `undefined` if the file is no template. A scan of a folder calls
   * this for every file of the extension, so it should not run the file. Without it, every file counts as a template.
   */
  nameOf?(file: string, host: Host): string | undefined | Promise<string | undefined>
  /** The folder of an entry of `sparklePacks` that is neither a folder nor an npm package. */
  findPack?(name: string, host: Host): string | undefined | Promise<string | undefined>
}
