import { own } from '../support/data.ts'
import type { Template } from '../template/document.ts'
import type { UnplacedFinding } from './checker.ts'

/**
 * The cfn-lint IDs of the checks that the engine numbers differently, other than by writing F for E. An ID that is
 * followed by a resource type stands for the engine's rule on that type alone.
 */
const CFN_LINT_IDS: Readonly<Record<string, readonly string[]>> = {
  E1156: ['E3511'],
  E3012: ['E3008'],
  E7001: ['E7002'],
  E8002: ['E3015'],
  E9003: ['E1010'],
  E9004: ['E1010'],
  E9006: ['E3690 RDS::DBCluster', 'E3691 RDS::DBInstance', 'E3721 RDS::DBInstance', 'E3695 ElastiCache::CacheCluster'],
  E9106: ['E8001'],
  F0000: ['E0000'],
  F0001: ['E1001'],
  F0002: ['E1001'],
  F0003: ['E2010'],
  F0004: ['E6010'],
  F0005: ['E1001'],
  F0006: ['E3001', 'E3011'],
  F0007: ['E3010'],
  F0008: ['E7010'],
  F0010: ['E1019'],
  F0011: ['E1003'],
  F0013: ['E1028'],
  F0014: ['E8003', 'E8004', 'E8005', 'E8006'],
  F0015: ['E2001'],
  F0016: ['E2001'],
  F0017: ['E7001'],
  F0018: ['E3036'],
  F0040: ['E6002'],
  F0050: ['E7001'],
  F1010: ['E1020'],
  F1012: ['E1011'],
  F1018: ['E1019'],
  F1020: ['E1010', 'E1020'],
  F1050: ['E1017'],
  F2012: ['E2015'],
  F3003: ['E3633 Lambda::EventSourceMapping', 'E3678 Lambda::Function', 'E3692 RDS::DBCluster'],
  F3014: ['E3020 EC2::SecurityGroupIngress'],
  F3016: ['E3035'],
  F3031: ['E1161 S3::Bucket', 'E1163 Lambda::Function', 'E1164 KMS::Alias'],
  F6101: ['E1010', 'E1019', 'E1020'],
  F8600: ['E1700'],
  F8601: ['E1700'],
  F8603: ['E1700'],
  F8604: ['E1701'],
  F8605: ['E1701'],
  F8606: ['E1702'],
  F8607: ['E1701'],
  F8609: ['E1701'],
  F8610: ['E1701'],
  W3030: ['E3030'],
}

/** The IDs that cfn-lint may print for a rule of the set `aws`. With no `type`, those for every resource type. */
export function cfnLintIds(rule: string, type?: string): string[] {
  if (!/^[FEWI]\d{4}$/.test(rule)) return []
  const entries = (own(CFN_LINT_IDS, rule) ?? []).map((entry) => entry.split(' '))
  const fitting = entries.filter(([, only]) => only === undefined || type === undefined || type === `AWS::${only}`)
  return [rule.replace(/^F/, 'E'), ...fitting.map(([id = '']) => id)]
}

export function cfnLintIdsOf({ rule, path }: UnplacedFinding, template: Template): string[] {
  return cfnLintIds(rule, (path[0] === 'Resources' && own(template.Resources, String(path[1]))?.Type) || '')
}
