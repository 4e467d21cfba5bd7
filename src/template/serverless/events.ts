import { defined, getAt, listOf, own, setAt } from '../../support/data.ts'
import { arnOf, type Expansion, idIn, isPlainName, mapOf, type Properties, type Source } from './expansion.ts'
import { addRole, allow } from './role.ts'

export const IMPLICIT_APIS = { Api: 'ServerlessRestApi', HttpApi: 'ServerlessHttpApi' } as const

interface Event {
  readonly expansion: Expansion
  /** The function or state machine that the event starts. */
  readonly source: Source
  /** The source's logical ID followed by the event's name. */
  readonly id: string
  readonly properties: Properties
  /** The ARN that the event invokes, which is the alias if the function has one. */
  readonly target: unknown
}

type Expand = (event: Event) => void

function permit({ expansion, source, id, target }: Event, service: string, more: Properties = {}, suffix = ''): void {
  const properties = { Action: 'lambda:InvokeFunction', FunctionName: target, Principal: `${service}.amazonaws.com` }
  expansion.add(source, `${id}Permission${suffix}`, 'Lambda::Permission', { ...properties, ...more })
}

/** Changes a resource that the author declared, as SAM does to a bucket or a user pool that an event names. */
function amendResource(
  { expansion }: Event,
  reference: unknown,
  path: string[],
  change: (old: unknown) => unknown,
): void {
  const at = [idIn(reference) ?? '', 'Properties', ...path]
  if (own(expansion.resources, at[0] as string)) setAt(expansion.resources, at, change(getAt(expansion.resources, at)))
}

const poll: Expand = ({ expansion, source, id, target, properties: { Queue, Stream, Broker, Cluster, ...rest } }) =>
  expansion.add(source, id, 'Lambda::EventSourceMapping', {
    FunctionName: target,
    EventSourceArn: Queue ?? Stream ?? Broker ?? Cluster,
    ...rest,
  })

const isMachine = ({ source }: Event): boolean => source.resource.Type === 'AWS::Serverless::StateMachine'

function invokingRole(event: Event, service: string): object {
  const policies = allow(isMachine(event) ? 'states:StartExecution' : 'lambda:InvokeFunction', event.target)
  return addRole(event.expansion, event.source, `${event.id}Role`, { service, policies })
}

/** A dead-letter queue that is given by its `Type`, and not by its `Arn`, is made by SAM. */
function deadLetterQueue({ expansion, source, id, properties }: Event, hasPolicy: boolean): unknown {
  const { Type, QueueLogicalId = `${id}Queue` } = mapOf(properties.DeadLetterConfig)
  if (Type !== 'SQS') return properties.DeadLetterConfig
  const queue = String(QueueLogicalId)
  expansion.add(source, queue, 'SQS::Queue', {})
  if (hasPolicy) addQueuePolicy(expansion, source, `${id}QueuePolicy`, { Ref: queue }, arnOf(queue))
  return { Arn: arnOf(queue) }
}

function addQueuePolicy(expansion: Expansion, source: Source, id: string, url: unknown, arn: unknown): void {
  expansion.add(source, id, 'SQS::QueuePolicy', { Queues: [url], PolicyDocument: allow('sqs:SendMessage', arn) })
}

const rule: Expand = (event) => {
  const { expansion, source, id, target, properties } = event
  const {
    Schedule,
    Pattern,
    RuleName,
    Name = RuleName,
    Description,
    EventBusName,
    Enabled,
    State,
    ...rest
  } = properties
  const RoleArn = isMachine(event) ? (rest.RoleArn ?? invokingRole(event, 'events')) : undefined
  const DeadLetterConfig = deadLetterQueue(event, true)
  expansion.add(source, id, 'Events::Rule', {
    ...{ Name, Description, EventBusName, ScheduleExpression: Schedule, EventPattern: Pattern },
    State: Enabled === undefined ? State : Enabled ? 'ENABLED' : 'DISABLED',
    Targets: [defined({ ...rest, Id: `${id}Target`, Arn: target, RoleArn, DeadLetterConfig })],
  })
  if (!isMachine(event)) permit(event, 'events', { SourceArn: arnOf(id) })
}

const schedule: Expand = (event) => {
  const { expansion, source, id, target, properties } = event
  const { RoleArn = invokingRole(event, 'scheduler'), Input, RetryPolicy, DeadLetterConfig: _, ...rest } = properties
  const Target = defined({ Arn: target, RoleArn, Input, RetryPolicy, DeadLetterConfig: deadLetterQueue(event, false) })
  expansion.add(source, id, 'Scheduler::Schedule', { Name: id, FlexibleTimeWindow: { Mode: 'OFF' }, ...rest, Target })
}

const subscribe: Expand = (event) => {
  const { expansion, source, id, target } = event
  const { Topic: TopicArn, SqsSubscription, ...rest } = event.properties
  if (!SqsSubscription) {
    permit(event, 'sns', { SourceArn: TopicArn })
    expansion.add(source, id, 'SNS::Subscription', { TopicArn, Protocol: 'lambda', Endpoint: target, ...rest })
    return
  }
  const { QueueArn, QueueUrl, QueuePolicyLogicalId = id, BatchSize, Enabled } = mapOf(SqsSubscription)
  const Queue = QueueArn ?? arnOf(`${id}Queue`)
  if (QueueArn === undefined) expansion.add(source, `${id}Queue`, 'SQS::Queue', {})
  addQueuePolicy(expansion, source, `${QueuePolicyLogicalId}QueuePolicy`, QueueUrl ?? { Ref: `${id}Queue` }, Queue)
  expansion.add(source, id, 'SNS::Subscription', { TopicArn, Protocol: 'sqs', Endpoint: Queue, ...rest })
  poll({ ...event, id: `${id}EventSourceMapping`, properties: { Queue, BatchSize, Enabled } })
}

function route(kind: keyof typeof IMPLICIT_APIS): Expand {
  return (event) => {
    const { expansion, source, properties } = event
    const named = properties.RestApiId ?? properties.ApiId
    const api = named === undefined ? IMPLICIT_APIS[kind] : (idIn(named) ?? '')
    expansion.routes.push({ api, target: source, event: properties })
    expansion.skip(event.id, properties, ['Auth'])
    if (isMachine(event)) return void invokingRole(event, 'apigateway')
    const stage = named === undefined ? 'Prod' : getAt(expansion.template.Resources, [api, 'Properties', 'StageName'])
    const { Method = '*', Path = '/*' } = properties
    const path = String(Path).replace(/\{[^}]*\}/g, '*')
    const arn = `arn:\${AWS::Partition}:execute-api:\${AWS::Region}:\${AWS::AccountId}:\${Api}/*/${String(Method).toUpperCase().replace('ANY', '*')}${path}`
    const SourceArn = { 'Fn::Sub': [arn, { Api: api ? { Ref: api } : named }] }
    const suffix = isPlainName(stage) ? stage : typeof stage === 'string' ? expansion.hash(stage) : 'Stage'
    permit(event, 'apigateway', { SourceArn }, kind === 'Api' ? suffix : '')
  }
}

const EVENTS: Readonly<Record<string, Expand>> = {
  ...{ SQS: poll, Kinesis: poll, DynamoDB: poll, MSK: poll, MQ: poll, SelfManagedKafka: poll, DocumentDB: poll },
  ...{ Schedule: rule, CloudWatchEvent: rule, EventBridgeRule: rule, ScheduleV2: schedule },
  ...{ SNS: subscribe, Api: route('Api'), HttpApi: route('HttpApi') },
  AlexaSkill: (event) => permit(event, 'alexa-appkit', { EventSourceToken: event.properties.SkillId }),
  S3(event: Event): void {
    const { Bucket, Events, Filter } = event.properties
    permit(event, 's3', { SourceAccount: { Ref: 'AWS::AccountId' } })
    const added = listOf(Events).map((name) => defined({ Function: event.target, Event: name, Filter }))
    amendResource(event, Bucket, ['NotificationConfiguration', 'LambdaConfigurations'], (old) => [
      ...listOf(old),
      ...added,
    ])
  },
  Cognito(event: Event): void {
    const { UserPool, Trigger } = event.properties
    permit({ ...event, id: `${event.source.id}Cognito` }, 'cognito-idp', { SourceArn: arnOf(idIn(UserPool) ?? '') })
    for (const name of listOf(Trigger))
      amendResource(event, UserPool, ['LambdaConfig', String(name)], () => event.target)
  },
  CloudWatchLogs(event: Event): void {
    permit(event, 'logs')
    const { expansion, source, id, properties, target } = event
    expansion.add(source, id, 'Logs::SubscriptionFilter', { ...properties, DestinationArn: target })
  },
  IoTRule(event: Event): void {
    permit(event, 'iot')
    const TopicRulePayload = { ...event.properties, Actions: [{ Lambda: { FunctionArn: event.target } }] }
    event.expansion.add(event.source, event.id, 'IoT::TopicRule', { TopicRulePayload })
  },
}

/** Adds the resources by which each of the `Events` of a function or a state machine invokes `target`. */
export function addEvents(expansion: Expansion, source: Source, target: unknown): void {
  for (const [name, event] of Object.entries(mapOf(source.properties.Events))) {
    const { Type, Properties } = mapOf(event)
    const expand = own(EVENTS, String(Type))
    if (expand) expand({ expansion, source, id: source.id + name, properties: mapOf(Properties), target })
    else expansion.unmodelled.push(`${source.id}.Events.${name}`)
  }
}
