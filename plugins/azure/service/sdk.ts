import { createRequire } from 'node:module'
import { join } from 'node:path'
import type * as Stacks from '@azure/arm-resourcesdeploymentstacks'
import type * as Identity from '@azure/identity'
import { badInput, hasCode } from '../../shared/errors.ts'
import type { Credential } from './account.ts'

const STACKS = '@azure/arm-resourcesdeploymentstacks'
const IDENTITY = '@azure/identity'
const VERSIONS: Readonly<Record<string, string>> = { [STACKS]: '1', [IDENTITY]: '4' }

type Request = Parameters<Stacks.DeploymentStacksClient['sendRequest']>[0]

export interface Sdk {
  readonly Client: typeof Stacks.DeploymentStacksClient
  readonly credential: Credential
  createRequest(options: Pick<Request, 'url'>): Request
}

/**
 * Loads Azure's SDK from the project, or else from beside sfn. Users install the SDK, because it is large and few need
 * it.
 */
export function loadSdk(directory: string, credential: Credential | undefined): Sdk {
  const needed = credential ? [STACKS] : [STACKS, IDENTITY]
  const files = needed.map((name) => locate(name, join(directory, '_')) ?? locate(name, import.meta.url))
  const missing = needed.filter((_, index) => !files[index])
  if (missing.length > 0) {
    throw badInput(
      'PACKAGE_MISSING',
      `The provider azure needs ${missing.join(' and ')}.`,
      `Run this in ${directory}: npm install ${missing.map((name) => `${name}@${VERSIONS[name]}`).join(' ')}`,
    )
  }
  const [stacks = '', identity = ''] = files
  const load = createRequire(stacks)
  return {
    Client: (load(stacks) as typeof Stacks).DeploymentStacksClient,
    credential: credential ?? new (load(identity) as typeof Identity).DefaultAzureCredential(),
    createRequest: load('@azure/core-rest-pipeline').createPipelineRequest,
  }
}

function locate(name: string, from: string): string | undefined {
  try {
    return createRequire(from).resolve(name)
  } catch (error) {
    if (hasCode(error, 'MODULE_NOT_FOUND')) return undefined
    throw error
  }
}
