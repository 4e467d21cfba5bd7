import { bootstrapBucket } from '../providers/asset-store.ts'
import type { Template } from '../template/document.ts'

export const BOOTSTRAP_STACK = 'sfn-bootstrap'

/** The bucket for one account and region. Nothing in it expires, since a rollback needs the code that ran before. */
export function bootstrapTemplate(): Template {
  const arn = (suffix: string): object => ({ 'Fn::Sub': `arn:\${AWS::Partition}:s3:::\${Bucket}${suffix}` })
  return {
    AWSTemplateFormatVersion: '2010-09-09',
    Description: 'The bucket in which sfn keeps assets and templates.',
    Resources: {
      Bucket: {
        Type: 'AWS::S3::Bucket',
        Properties: {
          BucketName: { 'Fn::Sub': bootstrapBucket(`\${AWS::AccountId}`, `\${AWS::Region}`) },
          BucketEncryption: {
            ServerSideEncryptionConfiguration: [{ ServerSideEncryptionByDefault: { SSEAlgorithm: 'AES256' } }],
          },
          PublicAccessBlockConfiguration: {
            BlockPublicAcls: true,
            BlockPublicPolicy: true,
            IgnorePublicAcls: true,
            RestrictPublicBuckets: true,
          },
          OwnershipControls: { Rules: [{ ObjectOwnership: 'BucketOwnerEnforced' }] },
          LifecycleConfiguration: {
            Rules: [{ Status: 'Enabled', AbortIncompleteMultipartUpload: { DaysAfterInitiation: 1 } }],
          },
        },
      },
      BucketPolicy: {
        Type: 'AWS::S3::BucketPolicy',
        Properties: {
          Bucket: { Ref: 'Bucket' },
          PolicyDocument: {
            Version: '2012-10-17',
            Statement: [
              {
                Sid: 'RequireTls',
                Effect: 'Deny',
                Principal: '*',
                Action: 's3:*',
                Resource: [arn(''), arn('/*')],
                Condition: { Bool: { 'aws:SecureTransport': 'false' } },
              },
            ],
          },
        },
      },
    },
    Outputs: { BucketName: { Value: { Ref: 'Bucket' } } },
  }
}
