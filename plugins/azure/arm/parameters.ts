import { isDeepStrictEqual } from 'node:util'
import type { Declaration, Entry } from 'sfn-ts'
import { field, isMap, isSame, MASK, stringsIn } from '../data.ts'
import { isExpression, unescaped } from './expressions.ts'

export const TYPES: readonly string[] = ['string', 'securestring', 'int', 'bool', 'array', 'object', 'secureobject']

/** One parameter of a template. sfn carries every value as text, and ARM wants each value in its declared type. */
export class Parameter {
  readonly type: string
  readonly isSecure: boolean
  readonly #entry: Entry

  constructor(entry: Entry, document?: Entry) {
    this.#entry = resolved(entry, document)
    this.type = String(this.#field('type')).toLowerCase()
    this.isSecure = holdsSecrets(entry, document)
  }

  static allOf(document: Entry): Map<string, Parameter> {
    const entries = Object.entries<Entry>(field(document, 'parameters') ?? {})
    return new Map(entries.map(([name, entry]) => [name, new Parameter(entry, document)]))
  }

  get declaration(): Declaration {
    const [written, Default] = [this.#field('defaultValue'), this.#default]
    // sfn leaves a secret default for Azure to apply, so that the secret need not be given again at each update.
    const isDefaultComputed =
      written === undefined || written === null || this.isSecure || stringsIn(written).some(isExpression)
    const isOwnDefault = (text: string): boolean => isDefaultComputed && text === Default
    const choices =
      this.type === 'array' ? undefined : (this.#allowed ?? (this.type === 'bool' ? [true, false] : undefined))
    return {
      Type: 'String',
      Default,
      Description: field(this.#field('metadata'), 'description'),
      NoEcho: this.isSecure,
      AllowedValues: choices && [...new Set([...choices.map(textOf), ...(Default === undefined ? [] : [Default])])],
      isDefaultComputed,
      violation: (text) => (isOwnDefault(text) ? undefined : this.#violation(text)),
    }
  }

  get isRequired(): boolean {
    return this.#default === undefined
  }

  /** A placeholder within the parameter's constraints, for a validation that has no real value. */
  get standIn(): unknown {
    const [allowed] = this.#allowed ?? []
    const [shortest = 0, longest] = [this.#field('minLength'), this.#field('maxLength')]
    if (this.type === 'array') return Array.from({ length: shortest }, () => allowed ?? 'standin')
    if (allowed !== undefined) return allowed
    if (this.type === 'int') return this.#field('minValue') ?? Math.min(1, this.#field('maxValue') ?? 1)
    if (this.type === 'bool') return false
    if (this.type.endsWith('object')) return {}
    return (this.isSecure ? 'Stand-in-4-a-secret' : 'sfnstandin').padEnd(shortest, 'x').slice(0, longest)
  }

  /** Converts text to the parameter's type. Returns `undefined` for text that is not of that type. */
  read(text: string): unknown {
    switch (this.type) {
      case 'int':
        return /^\s*[-+]?\d+\s*$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined
      case 'bool':
        return [true, false].find((value) => isSame(String(value), text.trim()))
      case 'array':
        if (/^\s*\[/.test(text)) return parsed(text)
        return text === '' ? [] : text.split(',').map((item) => item.trim())
      case 'object':
      case 'secureobject':
        return [parsed(text)].find(isMap)
      default:
        return text
    }
  }

  #violation(text: string): string | undefined {
    if (this.isSecure && text === MASK) return 'is given the mask that stands for a secret, not the secret'
    const value = this.read(text)
    if (value === undefined) return `must be ${EXPECTED[this.type]}`
    const allowed = this.#allowed
    const isAllowed = (item: unknown): boolean =>
      !allowed || allowed.some((other) => isSame(other, item) || isDeepStrictEqual(other, item))
    if (!isAllowed(value) && !(Array.isArray(value) && value.every(isAllowed))) {
      const choices = this.isSecure ? 'its allowedValues' : allowed?.map(textOf).join(', ')
      return `${Array.isArray(value) ? 'has an item that ' : ''}must be one of ${choices}`
    }
    if (typeof value === 'number') return this.#outside(value, 'Value', 'be')
    const hasLength = typeof value === 'string' || Array.isArray(value)
    return hasLength ? this.#outside(value.length, 'Length', 'have a length of') : undefined
  }

  #outside(size: number, measure: 'Value' | 'Length', verb: string): string | undefined {
    const [least, most] = [this.#field(`min${measure}`), this.#field(`max${measure}`)]
    if (size < least) return `must ${verb} at least ${least}`
    return size > most ? `must ${verb} at most ${most}` : undefined
  }

  /** A parameter that may be left out has empty text for its default. */
  get #default(): string | undefined {
    const written = this.#field('defaultValue')
    if (written !== undefined && written !== null) return textOf(unescaped(written))
    return written === null || this.#field('nullable') === true ? '' : undefined
  }

  get #allowed(): unknown[] | undefined {
    const allowed = this.#field('allowedValues')
    return Array.isArray(allowed) ? allowed : undefined
  }

  #field(name: string): ReturnType<typeof field> {
    return field(this.#entry, name)
  }
}

const EXPECTED: Readonly<Record<string, string>> = {
  int: 'a whole number of up to 15 digits',
  bool: 'true or false',
  array: 'a JSON array, or items joined by commas',
  object: 'a JSON object',
  secureobject: 'a JSON object',
}

export function textOf(value: unknown): string {
  return typeof value === 'string' ? value : JSON.stringify(value)
}

function parsed(json: string): unknown {
  try {
    return JSON.parse(json)
  } catch {
    return undefined
  }
}

/** Resolves a `$ref`, such as `#/definitions/size`. */
function definitionOf(entry: Entry, document: Entry | undefined): Entry | undefined {
  const steps = typeof entry.$ref === 'string' ? entry.$ref.split('/').slice(1) : []
  return steps.length > 0 ? [steps.reduce<unknown>(field, document)].find(isMap) : undefined
}

function resolved(entry: Entry, document: Entry | undefined, seen: Entry[] = []): Entry {
  const definition = definitionOf(entry, document)
  if (!definition || seen.includes(definition)) return entry
  return { ...resolved(definition, document, [...seen, definition]), ...entry }
}

/** A type with a secure part anywhere in it is a secret as a whole. */
function holdsSecrets(type: unknown, document: Entry | undefined, seen = new Set<unknown>()): boolean {
  if (!isMap(type) || seen.has(type)) return false
  seen.add(type)
  const members = [type.properties, type.prefixItems, type.discriminator?.mapping].flatMap((all) =>
    Object.values(all ?? {}),
  )
  const parts = [definitionOf(type, document), type.items, type.additionalProperties, ...members]
  return isSecureType(field(type, 'type')) || parts.some((part) => holdsSecrets(part, document, seen))
}

export function isSecureType(type: unknown): boolean {
  return /^secure/i.test(String(type))
}
