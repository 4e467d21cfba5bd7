import { SfnError } from '../../support/errors.ts'

/** Has the fields of an SDK error, so that callers handle a refusal by the sandbox as they would one by AWS. */
export class ServiceError extends Error {
  readonly $fault = 'client'
  readonly $metadata: { httpStatusCode: number }

  constructor(name: string, message: string, httpStatusCode = 400) {
    super(message)
    this.name = name
    this.$metadata = { httpStatusCode }
  }
}

export function invalid(message: string): ServiceError {
  return new ServiceError('ValidationError', message)
}

export function missingInstance(account: string | undefined, region: string | undefined): ServiceError {
  return new ServiceError('StackInstanceNotFoundException', `Stack instance in ${account} ${region} not found`, 404)
}

export function notModelled(what: string): SfnError {
  const fix = 'Nothing was sent to AWS. Run without --sandbox to use the real service.'
  return new SfnError('SANDBOX_UNSUPPORTED', `The sandbox does not model ${what}.`, { fix })
}
