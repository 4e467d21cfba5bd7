import { isRecord } from '../support/data.ts'
import { callOf } from '../template/functions.ts'

/** Anything with a logical ID: what `exact` returns, and each thing that a template declares. */
export interface Identified {
  readonly id: string
}

/** A name in snake or kebab case is respelled as a logical ID. */
export type Name = string | Identified

/** Keeps a name from being respelled. */
export function exact(id: string): Identified {
  return { id }
}

/** As in Ruby, only first letters change: `network_ec2_vpc` gives `NetworkEc2Vpc`, and `myVPC` gives `MyVPC`. */
export function upperCamel(name: string): string {
  return name.replace(/(?:^[_-]*|[_-]+)(.?)/g, (_, first: string) => first.toUpperCase())
}

export function logicalId(name: Name, respell: (name: string) => string = upperCamel): string {
  if (typeof name === 'string' && name !== '') return respell(name)
  if (isRecord(name) && typeof name.id === 'string') return name.id
  if (callOf(name))
    throw new TypeError(
      `Expected a name, but got a call of ${callOf(name)?.name}. Pass what t.condition, t.parameter or t.resource returned.`,
    )
  throw new TypeError(`Expected a name, but got ${name === '' ? 'empty text' : JSON.stringify(name)}.`)
}

/** The usual name of a type's built-in dynamic: `AWS::RDS::DBInstance` gives `rds_db_instance`. */
export function dynamicName(type: string): string {
  const words = type.replace(/^\w+\W+/, '').replace(/\W+|(?<=[a-z\d])(?=[A-Z][a-zA-Z])|(?<=[A-Z])(?=[A-Z][a-z])/g, '_')
  return words.toLowerCase()
}

/** What `t.asset` returns is a call of this name with an absolute path, until the compile step has placed the call. */
export const ASSET_CALL = 'Fn::Asset'
