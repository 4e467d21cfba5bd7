import type { Entry } from 'sfn-ts'
import { isRecord } from '../../shared/schema.ts'
import { presentItems } from './absence.ts'
import { callIn, isScalar, Untranslatable } from './part.ts'
import { yaql } from './yaql.ts'

/** Translates the names in an expression. Each method throws `Untranslatable` for a name that has no translation. */
export interface Names {
  ref(name: string): unknown
  attribute(id: string, name: string): unknown
  condition(name: string): string
  mapping(name: string): Entry
  isNumber(parameter: string): boolean
}

/** Heat reads any map whose only key matches this pattern as a function call. */
const HOT_FUNCTION: RegExp =
  /^(?:get_(?:attr|file|param|resource)|(?:list|map|str)_\w+|repeat|resource_facade|digest|yaql|if|filter|make_url|contains|equals|not|and|or)$/

function refuse(reason: string): never {
  throw new Untranslatable(reason)
}

function argumentsOf(name: string, argument: unknown, count: number): unknown[] {
  const fits = Array.isArray(argument) && argument.length === count
  return fits ? argument : refuse(`${name} is translated only with a list of ${count}`)
}

const isNoValue = (expression: unknown): boolean => isRecord(expression) && expression.Ref === 'AWS::NoValue'
const isText = (value: unknown): value is string => typeof value === 'string'

/** Builds a map that Heat has to read as data, and not as a function call. */
export function plainMap(entries: readonly (readonly [string, unknown])[]): Entry {
  const [key = ''] = entries[0] ?? []
  if (entries.length === 1 && HOT_FUNCTION.test(key)) refuse(`Heat would take the key ${key} for a function`)
  return Object.fromEntries(entries)
}

/** Translates CloudFormation's intrinsic functions to HOT's. `AWS::NoValue` gives `undefined`. */
export class Expressions {
  readonly #names: Names
  /** In a HOT condition, the only value functions allowed are `get_param` and `yaql`. */
  readonly #inCondition: boolean

  constructor(names: Names, place: 'value' | 'condition') {
    this.#names = names
    this.#inCondition = place === 'condition'
  }

  /** Translates a property's value, in which numbers and booleans keep their types. */
  value(expression: unknown): unknown {
    if (isScalar(expression) && !isText(expression)) return expression
    const [name, argument] = callIn(expression) ?? []
    if (name === 'Ref' && this.#names.isNumber(String(argument))) return this.#names.ref(String(argument))
    return this.#translate(expression, (inner) => this.value(inner))
  }

  /** Translates a value with every scalar as text, which is how CloudFormation joins, compares and outputs scalars. */
  text(expression: unknown): unknown {
    return this.#translate(expression, (inner) => this.text(inner))
  }

  truth(expression: unknown): unknown {
    if (isScalar(expression) && /^(?:true|false)$/.test(String(expression))) return String(expression) === 'true'
    const [[name = '', argument] = [], ...others] = isRecord(expression) ? Object.entries(expression) : []
    if (others.length > 0) refuse('it is not a condition')
    if (name === 'Condition') return this.#names.condition(String(argument))
    if (name === 'Fn::Equals') return { equals: this.text(argumentsOf(name, argument, 2)) }
    if (name === 'Fn::Not') return { not: this.truth(argumentsOf(name, argument, 1)[0]) }
    if ((name !== 'Fn::And' && name !== 'Fn::Or') || !Array.isArray(argument)) {
      return { equals: [this.text(expression), 'true'] }
    }
    const operands = argument.map((operand) => this.truth(operand))
    return operands.length === 1 ? operands[0] : { [name === 'Fn::And' ? 'and' : 'or']: operands }
  }

  choice(conditionName: unknown, whenTrue: unknown, whenFalse: unknown): unknown {
    if (this.#inCondition) refuse('Heat has no if inside a condition')
    const condition = this.#names.condition(String(conditionName))
    return (whenTrue ?? whenFalse) === undefined ? undefined : { if: [condition, whenTrue ?? null, whenFalse ?? null] }
  }

  #translate(expression: unknown, inner: (expression: unknown) => unknown): unknown {
    if (isNoValue(expression)) return undefined
    if (isScalar(expression)) {
      return String(expression).includes('{{resolve:') ? refuse('Heat has no dynamic references') : String(expression)
    }
    if (Array.isArray(expression)) return presentItems(expression.map(inner))
    if (!isRecord(expression)) return expression
    const [name, argument] = callIn(expression) ?? []
    if (name === 'Fn::If') {
      const [condition, whenTrue, whenFalse] = argumentsOf(name, argument, 3)
      return this.choice(condition, inner(whenTrue), inner(whenFalse))
    }
    if (name) return this.#call(name, argument)
    if ('Fn::Transform' in expression) refuse('Heat has no macros')
    const entries = Object.entries(expression).map(([key, item]) => [key, inner(item)] as const)
    return plainMap(entries.filter(([, item]) => item !== undefined))
  }

  #call(name: string, argument: unknown): unknown {
    const texts = (count: number): unknown[] => argumentsOf(name, argument, count).map((item) => this.text(item) ?? '')
    switch (name) {
      case 'Ref': {
        const value = this.#names.ref(String(argument))
        return this.#names.isNumber(String(argument)) ? yaql('text', value) : value
      }
      case 'Fn::GetAtt':
        return this.#attribute(this.text(argument))
      case 'Fn::Join':
        return this.#join(texts(2))
      case 'Fn::Split':
        return this.#split(texts(2))
      case 'Fn::Select':
        return this.#select(argumentsOf(name, argument, 2))
      case 'Fn::Sub':
        return this.#sub(Array.isArray(argument) ? argument : [argument])
      case 'Fn::FindInMap':
        return this.#findInMap(texts(3))
      case 'Fn::Cidr':
        return String(texts(3)[0]).includes(':')
          ? refuse('Fn::Cidr is translated only for IPv4')
          : yaql('cidr', ...texts(3))
      case 'Fn::Base64': {
        const text = this.text(argument)
        return isText(text) ? Buffer.from(text).toString('base64') : refuse('Heat has no function for Base64')
      }
      default:
        return refuse(`Heat has nothing like ${name}`)
    }
  }

  #attribute(argument: unknown): unknown {
    const steps = [argument].flat()
    if (!steps.every(isText)) refuse('the name of an attribute must be written out')
    const [id = '', ...name] = steps.join('.').split('.')
    return this.#names.attribute(id, name.join('.'))
  }

  #join([separator, items]: unknown[]): unknown {
    if (isText(separator) && Array.isArray(items) && items.every(isText)) return items.join(separator)
    return this.#inCondition ? yaql('join', separator, items) : { list_join: [separator, items] }
  }

  #split([separator, text]: unknown[]): unknown {
    if (isText(separator) && isText(text)) return text.split(separator)
    return this.#inCondition ? yaql('split', separator, text) : { str_split: [separator, text] }
  }

  #select([writtenIndex, list]: unknown[]): unknown {
    const index = this.text(writtenIndex)
    if (isText(index) && Array.isArray(list)) {
      return index in list ? this.text(list[Number(index)]) : refuse('Fn::Select is past the end of its list')
    }
    return yaql('select', index, this.text(list))
  }

  #sub([written, variables = {}]: unknown[]): unknown {
    const source = this.text(written)
    if (!isText(source) || !isRecord(variables)) return refuse('the text of Fn::Sub must be written out')
    const pieces = source.split(/(\$\{[^!}][^}]*\})/)
    const values = pieces.map((piece, index) => {
      if (index % 2 === 0) return piece.replaceAll('${!', '${')
      const name = piece.slice(2, -1).trim()
      const implied = name.includes('.') ? { 'Fn::GetAtt': name } : { Ref: name }
      return this.text(Object.hasOwn(variables, name) ? variables[name] : implied) ?? ''
    })
    const params = pieces.map((piece, index) => [piece, values[index]] as const).filter(([, value]) => !isText(value))
    const template = values.map((value, index) => (isText(value) ? value : pieces[index])).join('')
    // `str_replace` is the most readable translation, but it would also fill in an escaped variable.
    const occurrences = (piece: string): number => params.filter(([other]) => other === piece).length
    const isExact = params.every(([piece]) => template.split(piece).length - 1 === occurrences(piece))
    if (params.length === 0 || this.#inCondition || !isExact) return this.#join(['', values.filter(Boolean)])
    return { str_replace: { template, params: Object.fromEntries(params) } }
  }

  /** HOT has no mappings, so each look-up embeds the part of the mapping that the look-up can reach. */
  #findInMap([name, top, second]: unknown[]): unknown {
    if (!isText(name)) return refuse('the name of a mapping must be written out')
    const pick = (table: unknown, key: string): unknown =>
      isRecord(table) && Object.hasOwn(table, key) ? table[key] : undefined
    const lookUp = (table: unknown, key: unknown): unknown => {
      if (!isText(key)) return yaql('lookUp', this.text(table), key)
      return this.text(pick(table, key) ?? refuse(`the mapping ${name} lacks a key that is looked up`))
    }
    const mapping = this.#names.mapping(name)
    if (isText(top)) return lookUp(pick(mapping, top) ?? {}, second)
    if (!isText(second)) return yaql('lookUp', lookUp(mapping, top), second)
    const column = Object.entries(mapping).map(([key, row]) => [key, pick(row, second)])
    return lookUp(Object.fromEntries(column), top)
  }
}
