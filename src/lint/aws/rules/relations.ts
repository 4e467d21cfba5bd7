import { own } from '../../../support/data.ts'
import { suggesting } from '../../../support/names.ts'
import { parametersOf, resourcesOf, type Template, transformsOf } from '../../../template/document.ts'
import { callOf } from '../../../template/functions.ts'
import type { Subject } from '../../checker.ts'
import { beside, Value } from '../../value.ts'
import { hasSectionMacro } from '../stand-ins.ts'
import type { SectionRule } from './sections.ts'

function propertiesOf(template: Template, id: string): Value {
  const { Properties, Condition } = own(template.Resources, id) ?? {}
  return new Value(Properties, ['Resources', id, 'Properties']).under(Condition)
}

function ofType(template: Template, type: string): Value[] {
  return resourcesOf(template).flatMap(([id, { Type }]) =>
    Type === `AWS::${type}` ? [propertiesOf(template, id)] : [],
  )
}

/** The properties of the resource that a `Ref` names. Any other value leads to none. */
function referred(template: Template, { written }: Value): Value {
  const call = callOf(written)
  return propertiesOf(template, call?.name === 'Ref' ? String(call.argument) : '')
}

function undeclaredParameters({ node }: Subject): ReturnType<SectionRule['check']> {
  return [...node.children].flatMap(([id, { template: child }]) => {
    if (hasSectionMacro(child) || transformsOf(child).length > 0) return []
    const declared = parametersOf(child).map(([name]) => name)
    return propertiesOf(node.template, id)
      .get('Parameters.*')
      .filter(({ key }) => !declared.includes(key) && !key.startsWith('Fn::'))
      .map(({ key, path }) => ({
        path,
        message: suggesting(`The nested template has no parameter ${key}.`, key, declared),
      }))
  })
}

function repeatedPrivateDns(template: Template): Value[] {
  const earlier = new Map<string, Value[]>()
  return ofType(template, 'EC2::VPCEndpoint').flatMap((endpoint) => {
    const target = endpoint.get('VpcId', 'ServiceName')
    if (target.length !== 2 || target.some(({ path }) => path.includes('Fn::If'))) return []
    const key = JSON.stringify(target.map(({ written }) => written))
    const [enabled, others = []] = [endpoint.where('PrivateDnsEnabled', 'true'), earlier.get(key)]
    earlier.set(key, [...others, ...enabled])
    return beside(enabled, others)
  })
}

function encryptedUnlikeCluster(template: Template): Value[] {
  return ofType(template, 'RDS::DBInstance').flatMap((instance) =>
    instance.get('DBClusterIdentifier').flatMap((cluster) => {
      const unencrypted = beside(referred(template, cluster).where('StorageEncrypted', 'false'), [cluster])
      return beside(beside(instance.where('StorageEncrypted', 'true'), [cluster]), unencrypted)
    }),
  )
}

function forwardsToGeneve(template: Template): Value[] {
  return ofType(template, 'ElasticLoadBalancingV2::ListenerRule')
    .flatMap((rule) => rule.get('Actions.TargetGroupArn', 'Actions.ForwardConfig.TargetGroups.TargetGroupArn'))
    .flatMap((group) => beside([group], referred(template, group).where('Protocol', 'GENEVE')))
}

function relation(id: string, summary: string, find: (template: Template) => Value[]): SectionRule {
  return { id, summary, check: ({ node }) => find(node.template).map(({ path }) => ({ path, message: summary })) }
}

/** The faults that lie between two resources, or between a parent and its nested template. */
export const RELATION_RULES: readonly SectionRule[] = [
  { id: 'E3043', summary: 'A nested stack takes only the parameters that it declares.', check: undeclaredParameters },
  relation('E3064', 'Only one endpoint for a service in a VPC can have private DNS.', repeatedPrivateDns),
  relation('E3709', 'An instance cannot be encrypted when its cluster is not.', encryptedUnlikeCluster),
  relation('E3711', "A listener's rule cannot forward to a GENEVE target group.", forwardsToGeneve),
]
