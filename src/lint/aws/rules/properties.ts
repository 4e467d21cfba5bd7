import { missing, type ResourceRule } from '../../resource-rules.ts'
import { beside, type Value } from '../../value.ts'

type Check = (properties: Value) => Value[]

const TARGET_GROUP = 'ElasticLoadBalancingV2::TargetGroup'
const LAMBDA_ENVIRONMENT_BYTES = 4096

/** Finds the values at `paths` where the value at `path` matches `pattern`. */
function excluding(path: string, pattern: RegExp, ...paths: string[]): Check {
  return (properties) => beside(properties.get(...paths), properties.matching(path, pattern))
}

/** Finds the literals at `path` that do not match `pattern`. An empty text is how many templates say "none". */
function unlike(path: string, pattern: RegExp): Check {
  return (properties) => properties.get(path).filter(({ text }) => text && !pattern.test(text))
}

function halfWildcardIcmp(rule: Value): Value[] {
  const codes = beside(rule.matching('ToPort', /^\d+$/), rule.where('FromPort', '-1'))
  return beside(codes, rule.where('IpProtocol', 'icmp', 'icmpv6', '1', '58'))
}

function secondPrimaryAddress(network: Value): Value[] {
  const addresses = network.get('PrivateIpAddresses').filter((item) => item.where('Primary', 'true').length > 0)
  const others = addresses.flatMap((item) => item.get('PrivateIpAddress'))
  return network
    .get('PrivateIpAddress')
    .filter((first) => others.some((other) => first.meets(other) && first.text && other.text !== first.text))
}

function foreignValidationDomain(option: Value): Value[] {
  const isOutside = (name: string, domain: string): boolean =>
    !`.${name}`.toLowerCase().endsWith(`.${domain}`.toLowerCase())
  return option
    .get('ValidationDomain')
    .filter((domain) =>
      beside(option.get('DomainName'), [domain]).some(
        ({ text }) => text && domain.text && isOutside(text, domain.text),
      ),
    )
}

function earlyDeletion(lifecycle: Value): Value[] {
  const moves = lifecycle.matching('MoveToColdStorageAfterDays', /^[1-9]/)
  return lifecycle
    .matching('DeleteAfterDays', /^[1-9]/)
    .filter((deletion) => beside(moves, [deletion]).some((move) => Number(deletion.text) - Number(move.text) < 90))
}

function oversizedEnvironment(variables: Value): boolean {
  const always = variables.get('*').filter(({ conditions }) => conditions.size === variables.conditions.size)
  return Buffer.byteLength(always.map(({ key, text = '' }) => key + text).join('')) > LAMBDA_ENVIRONMENT_BYTES
}

/** Faults that the services refuse and that the engine does not look for. The IDs are cfn-lint's. */
export const PROPERTY_RULES: readonly ResourceRule[] = [
  {
    id: 'E1157',
    summary: 'This property takes the ARN of a KMS key.',
    checks: { 'Lambda::Function': unlike('KmsKeyArn', /^arn:/) },
  },
  {
    id: 'E1158',
    summary: 'This property takes the ARN of an SNS topic.',
    checks: {
      'SNS::Subscription': unlike('TopicArn', /^arn:[^:]+:sns:/),
      'SNS::TopicPolicy': unlike('Topics', /^arn:[^:]+:sns:/),
    },
  },
  {
    id: 'E1159',
    summary: 'This property takes the ARN of a certificate.',
    checks: {
      'ElasticLoadBalancingV2::Listener': unlike('Certificates.CertificateArn', /^arn:/),
      'ElasticLoadBalancingV2::ListenerCertificate': unlike('Certificates.CertificateArn', /^arn:/),
      'CloudFront::Distribution': unlike('DistributionConfig.ViewerCertificate.AcmCertificateArn', /^arn:[^:]+:acm:/),
    },
  },
  {
    id: 'E3042',
    summary: 'A task needs at least one essential container.',
    checks: {
      'ECS::TaskDefinition': (task) => {
        const containers = task.get('ContainerDefinitions')
        const isOptional = (container: Value): boolean =>
          container.where('Essential', 'false').some(({ conditions }) => conditions.size === container.conditions.size)
        return containers.every(isOptional) ? containers.slice(0, 1) : []
      },
    },
  },
  {
    id: 'E3046',
    summary: 'The log driver awslogs needs the options awslogs-group and awslogs-region.',
    checks: {
      'ECS::TaskDefinition': (task) =>
        task
          .get('ContainerDefinitions.LogConfiguration')
          .filter((log) => log.lacks('Options.awslogs-group') || log.lacks('Options.awslogs-region'))
          .flatMap((log) => log.where('LogDriver', 'awslogs')),
    },
  },
  {
    id: 'E3056',
    summary: 'The health check type EC2 cannot be combined with another.',
    checks: { 'AutoScaling::AutoScalingGroup': (group) => group.matching('HealthCheckType', /\bEC2\s*,|,\s*EC2\b/) },
  },
  {
    id: 'E3063',
    summary: 'A detector takes DataSources or Features, not both.',
    checks: { 'GuardDuty::Detector': (detector) => beside(detector.get('DataSources'), detector.get('Features')) },
  },
  {
    id: 'E3501',
    summary: 'This property is only for a FIFO queue.',
    checks: {
      'SQS::Queue': (queue) =>
        queue.lacks('FifoQueue')
          ? [
              ...queue.where('ContentBasedDeduplication', 'true'),
              ...queue.get('DeduplicationScope', 'FifoThroughputLimit'),
            ]
          : [],
    },
  },
  {
    id: 'E3503',
    summary: 'ValidationDomain must be DomainName or a domain above it.',
    checks: {
      'CertificateManager::Certificate': (certificate) =>
        certificate.get('DomainValidationOptions').flatMap(foreignValidationDomain),
    },
  },
  {
    id: 'E3504',
    summary: 'A backup must stay in cold storage for 90 days before it is deleted.',
    checks: { 'Backup::BackupPlan': (plan) => plan.get('BackupPlan.BackupPlanRule.Lifecycle').flatMap(earlyDeletion) },
  },
  {
    id: 'E3615',
    summary: "An alarm's Period must be 10, 20, 30 or a multiple of 60.",
    checks: {
      'CloudWatch::Alarm': (alarm) =>
        alarm.matching('Period', /^(?![123]0$)\d+$/).filter(({ text }) => Number(text) % 60 !== 0),
    },
  },
  {
    id: 'E3634',
    summary: 'A queue has no StartingPosition.',
    checks: { 'Lambda::EventSourceMapping': excluding('EventSourceArn', /^arn:[^:]+:sqs:/, 'StartingPosition') },
  },
  {
    id: 'E3638',
    summary: 'A table that is billed PAY_PER_REQUEST has no provisioned capacity.',
    checks: {
      'DynamoDB::Table': (table) =>
        beside(
          table
            .get('ProvisionedThroughput', 'GlobalSecondaryIndexes.ProvisionedThroughput')
            .flatMap((throughput) => throughput.matching('*', /^[1-9]/).slice(0, 1)),
          table.where('BillingMode', 'PAY_PER_REQUEST'),
        ),
    },
  },
  {
    id: 'E3661',
    summary: 'A health check of the type CLOUDWATCH_METRIC needs an AlarmIdentifier.',
    checks: {
      'Route53::HealthCheck': (check) =>
        check
          .get('HealthCheckConfig')
          .filter((config) => config.lacks('AlarmIdentifier'))
          .flatMap((config) => config.where('Type', 'CLOUDWATCH_METRIC')),
    },
  },
  {
    id: 'E3673',
    summary: 'An instance needs an ImageId or a LaunchTemplate.',
    checks: { 'EC2::Instance': (instance) => missing(instance, 'ImageId', 'LaunchTemplate') },
  },
  {
    id: 'E3674',
    summary: 'PrivateIpAddress is the primary address, so no other address can be Primary.',
    checks: {
      'EC2::Instance': (instance) => instance.get('NetworkInterfaces').flatMap(secondPrimaryAddress),
      'EC2::NetworkInterface': secondPrimaryAddress,
    },
  },
  {
    id: 'E3681',
    summary: 'A target group of the type lambda has no Port, Protocol or VpcId, and any other needs all three.',
    checks: {
      [TARGET_GROUP]: (group) => [
        ...excluding('TargetType', /^lambda$/, 'Port', 'Protocol', 'VpcId')(group),
        ...(['Port', 'Protocol', 'VpcId'].some((key) => group.lacks(key))
          ? [...missing(group, 'TargetType'), ...group.where('TargetType', 'instance', 'ip', 'alb')]
          : []),
      ],
    },
  },
  {
    id: 'E3683',
    summary: 'The protocol GENEVE uses port 6081.',
    checks: {
      [TARGET_GROUP]: (group) => beside(unlike('Port', /^6081$/)(group), group.where('Protocol', 'GENEVE')),
    },
  },
  {
    id: 'E3684',
    summary: 'A health check over TCP has no path and no matcher.',
    checks: { [TARGET_GROUP]: excluding('HealthCheckProtocol', /^TCP$/, 'HealthCheckPath', 'Matcher') },
  },
  {
    id: 'E3686',
    summary: 'ScalingConfiguration needs the engine mode serverless, and ServerlessV2ScalingConfiguration excludes it.',
    checks: {
      'RDS::DBCluster': (cluster) => [
        ...excluding('EngineMode', /^provisioned$/, 'ScalingConfiguration')(cluster),
        ...excluding('EngineMode', /^serverless$/, 'ServerlessV2ScalingConfiguration')(cluster),
      ],
    },
  },
  {
    id: 'E3688',
    summary: 'A rule for every ICMP type (FromPort -1) must be for every code (ToPort -1).',
    checks: {
      'EC2::SecurityGroup': (group) =>
        group.get('SecurityGroupIngress', 'SecurityGroupEgress').flatMap(halfWildcardIcmp),
      'EC2::SecurityGroupIngress': halfWildcardIcmp,
      'EC2::SecurityGroupEgress': halfWildcardIcmp,
    },
  },
  {
    id: 'E3682',
    summary: 'An Aurora instance takes this property from its cluster.',
    checks: {
      'RDS::DBInstance': excluding(
        'Engine',
        /^aurora/,
        'MasterUsername',
        'MasterUserPassword',
        'BackupRetentionPeriod',
      ),
    },
  },
  {
    id: 'E3693',
    summary: 'This property is for a Multi-AZ cluster, not for Aurora.',
    checks: { 'RDS::DBCluster': excluding('Engine', /^aurora/, 'AllocatedStorage', 'DBClusterInstanceClass', 'Iops') },
  },
  {
    id: 'E3696',
    summary: 'A log level needs the LogFormat JSON.',
    checks: {
      'Lambda::Function': (lambda) =>
        lambda.get('LoggingConfig').flatMap(excluding('LogFormat', /^Text$/, 'ApplicationLogLevel', 'SystemLogLevel')),
    },
  },
  {
    id: 'E3697',
    summary: "A function's environment variables may take 4 KB in all.",
    checks: { 'Lambda::Function': (lambda) => lambda.get('Environment.Variables').filter(oversizedEnvironment) },
  },
  {
    id: 'E3713',
    summary: 'A Fargate task logs with awslogs, awsfirelens or splunk.',
    checks: {
      'ECS::TaskDefinition': (task) =>
        beside(
          unlike('ContainerDefinitions.LogConfiguration.LogDriver', /^(?:awslogs|awsfirelens|splunk)$/)(task),
          task.where('RequiresCompatibilities', 'FARGATE'),
        ),
    },
  },
]
