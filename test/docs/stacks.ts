// The templates that the manual's examples speak of without showing them.
import { nested, templateWith, topic } from '../support/templates.ts'

const text = (Default?: string) => ({ Type: 'String', Default })

export const app = templateWith({
  Parameters: {
    VpcId: text(''),
    InstanceType: text('t3.micro'),
    Zones: { Type: 'CommaDelimitedList', Default: 'eu-west-1a' },
    Size: { Type: 'Number', Default: 1 },
    KeyName: text('ops'),
    Stage: text('dev'),
    Labels: text(''),
  },
  Outputs: { Url: { Value: 'https://app.example' } },
})

export const network = {
  Resources: { Vpc: { Type: 'AWS::EC2::VPC', Properties: { CidrBlock: '10.0.0.0/16' } } },
  Outputs: { VpcId: { Value: { Ref: 'Vpc' } } },
}

export const table = (Properties: object) => ({ Resources: { Table: { Type: 'AWS::DynamoDB::Table', Properties } } })

/** `app`, with a table in the nested stack Data. */
export function shop(
  TableName: string,
  resources: object = { Topic: topic({ DisplayName: TableName }) },
  sections = {},
) {
  return {
    'templates/app.json': { Resources: { Data: nested('./data.json'), ...resources }, ...sections },
    'templates/data.json': table({ TableName }),
  }
}

/** The shop with a server, its firewall and its role. */
export function servedShop(tableName: string, CidrIp: string) {
  const Statement = [
    { Effect: 'Allow', Action: 'dynamodb:GetItem', Resource: { 'Fn::GetAtt': ['Data', 'Outputs.Arn'] } },
  ]
  const SecurityGroupIngress = [{ IpProtocol: 'tcp', FromPort: 443, ToPort: 443, CidrIp }]
  const resources = {
    Role: { Type: 'AWS::IAM::Role', Properties: { Policies: [{ PolicyName: 'read', PolicyDocument: { Statement } }] } },
    Firewall: { Type: 'AWS::EC2::SecurityGroup', Properties: { GroupDescription: 'web', SecurityGroupIngress } },
    Web: { Type: 'AWS::EC2::Instance', Properties: { InstanceType: { Ref: 'Size' } } },
  }
  const Outputs = { Arn: { Value: { 'Fn::GetAtt': ['Table', 'Arn'] } } }
  return {
    ...shop(tableName, resources, { Parameters: { Size: text('t3.small') } }),
    'templates/data.json': { ...table({ TableName: tableName }), Outputs },
  }
}

export const UNTRANSLATABLE = `Resources:
  Disk:
    Type: AWS::EC2::Volume
    Properties:
      Size: 10
      KmsKeyId: alias/disks
  Topic:
    Type: AWS::SNS::Topic

Outputs:
  Topic:
    Value: !Ref Topic
`

export const MISNAMED_BUCKET = `Resources:
  Uploads:
    Type: AWS::S3::Bucket
    DeletionPolicy: Delete
    Properties:
      BucketName: Uploads
`
