import { own } from '../support/data.ts'
import { isSsmType, parameterValue, type Template, transformsOf } from './document.ts'
import { Evaluator, isKnown, orUnknown, type Scope } from './evaluate.ts'
import { expandLoops } from './for-each.ts'

export const LANGUAGE_EXTENSIONS = 'AWS::LanguageExtensions'

/**
 * Answers `Ref` for a template's parameters and for the pseudo parameters. `textOf` gives a parameter's value as it
 * is sent, and the scope splits the value of a list type. An SSM parameter stays unknown, since its text is only a key.
 */
export function parameterScope(
  template: Template,
  textOf: (name: string) => unknown,
  pseudo: Readonly<Record<string, string | undefined>> = {},
): Scope {
  return {
    ref(name: string): unknown {
      const type = own(template.Parameters, name)?.Type
      if (typeof type !== 'string') return own(pseudo, name)
      const text = textOf(name)
      return text === undefined || !isKnown(text) || isSsmType(type) ? undefined : parameterValue(type, String(text))
    },
  }
}

/** The template with its `Fn::ForEach` loops unrolled. It stays as written if a loop runs over an unknown list. */
export function withLoopsExpanded(template: Template, scope: Scope): Template {
  if (!transformsOf(template).includes(LANGUAGE_EXTENSIONS)) return template
  const evaluator = new Evaluator(template, scope)
  return orUnknown(() => expandLoops(template, (list) => evaluator.value(list)) as Template) ?? template
}
