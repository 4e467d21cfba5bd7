import { mapValues } from '../../support/data.ts'
import { policiesAt } from '../aws/rules/policies.ts'
import type { ResourceRule } from '../resource-rules.ts'
import { beside, type Value } from '../value.ts'

export type Check = (properties: Value) => Value[]

export type SecurityRule = ResourceRule &
  Required<Pick<ResourceRule, 'reason' | 'fix'>> & { readonly isAboutSecret?: boolean }

/** Finds a switch that is off, or left at its default of off, unless one of `exemptions` is given. */
export function off(path: string, ...exemptions: string[]): Check {
  return (properties) => {
    if (!properties.lacks(...exemptions)) return []
    return properties.lacks(path) ? [properties] : properties.where(path, 'false')
  }
}

export function is(path: string, ...texts: string[]): Check {
  return (properties) => properties.where(path, ...texts)
}

/** Finds a literal. A function or a dynamic reference is not one. */
export function literal(...paths: string[]): Check {
  return (properties) => properties.get(...paths).filter(({ text }) => text)
}

/** Makes the checks that apply `check` to each statement that allows something, in the policy at each type's path. */
export function inAllowing(paths: Readonly<Record<string, string>>, check: Check): Record<string, Check> {
  return mapValues(
    paths,
    (path): Check =>
      (properties) =>
        policiesAt(properties, path)
          .flatMap((policy) => policy.get('Statement'))
          .flatMap((statement) => beside(check(statement), statement.where('Effect', 'Allow'))),
  )
}

export function anyone(statement: Value): Value[] {
  return statement.lacks('Condition')
    ? [...statement.where('Principal', '*'), ...statement.where('Principal.AWS', '*')]
    : []
}

/** Makes the checks that find an ingress rule which is open to the internet and meets `test`. */
export function openIngress(test: (rule: Value) => boolean): Record<string, Check> {
  const check: Check = (rule) =>
    test(rule) ? [...rule.where('CidrIp', '0.0.0.0/0'), ...rule.where('CidrIpv6', '::/0')] : []
  return {
    'EC2::SecurityGroup': (group) => group.get('SecurityGroupIngress').flatMap(check),
    'EC2::SecurityGroupIngress': check,
  }
}

/** Whether a rule for TCP takes in one of `ports`. */
export function covers(rule: Value, ...ports: number[]): boolean {
  const spans = (from: Value, to: Value): boolean =>
    from.meets(to) && ports.some((port) => Number(from.text) <= port && port <= Number(to.text))
  const isSpanned = rule.get('FromPort').some((from) => rule.get('ToPort').some((to) => spans(from, to)))
  return isSpanned && rule.where('IpProtocol', 'tcp', '6').length > 0
}
