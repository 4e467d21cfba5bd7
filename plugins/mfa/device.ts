import { IAMClient, ListMFADevicesCommand } from '@aws-sdk/client-iam'
import { GetCallerIdentityCommand, STSClient } from '@aws-sdk/client-sts'
import type { Host, SessionRequest } from 'sfn-ts'
import { badInput, messageOf } from '../shared/errors.ts'

const FIX = 'Name the device with mfaSerial in the settings.'

/**
 * The ARN of the user's virtual MFA device. If devices cannot be listed, the device is assumed to be named after the
 * user.
 */
export async function defaultDevice(
  host: Pick<Host, 'aws' | 'ui'>,
  { account, source }: SessionRequest,
): Promise<string> {
  const signedAsUser = { credentials: { ...source } }
  const devices = await host
    .aws(IAMClient, account, signedAsUser)
    .send(new ListMFADevicesCommand())
    .then(({ MFADevices = [] }) => MFADevices.map(({ SerialNumber = '' }) => SerialNumber))
    .catch((error: unknown) => host.ui.debug(`Cannot list the MFA devices: ${messageOf(error)}`))
  const virtual = devices?.find((serial) => serial.includes(':mfa/'))
  if (virtual) return virtual

  const { Arn = '' } = await host
    .aws(STSClient, account, signedAsUser)
    .send(new GetCallerIdentityCommand())
    .catch((error: unknown) => {
      throw badInput(
        'MFA_DEVICE_UNKNOWN',
        `Cannot tell whose keys these are: ${messageOf(error)}`,
        'Check the credentials and the region.',
      )
    })
  const [, partition, accountId, user] = /^arn:([\w-]+):\w+::(\d+):user\/(?:.*\/)?(.+)$/.exec(Arn) ?? []
  if (user) return `arn:${partition}:iam::${accountId}:mfa/${user}`
  throw badInput('MFA_DEVICE_UNKNOWN', `${Arn} is not an IAM user, so it has no MFA device by default.`, FIX)
}
