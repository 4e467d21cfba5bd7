// The resolvers import this module on demand, so that only these parts of the SDK are bundled and loaded.
export { GetSecretValueCommand, SecretsManagerClient } from '@aws-sdk/client-secrets-manager'
export { GetParameterCommand, SSMClient } from '@aws-sdk/client-ssm'
