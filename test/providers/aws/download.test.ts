import { describe, expect, it } from 'vitest'
import { Reply } from '../../support/aws-server.ts'
import { outcomeOf, providerOnTheWire, requestFor } from '../../support/provider.ts'
import { templateWith } from '../../support/templates.ts'

const BODY = JSON.stringify(templateWith({ Description: 'Grüße' }))
const s3Error = (status: number, code: string, headers = {}) =>
  new Reply(status, `<Error><Code>${code}</Code><Message>${code}</Message></Error>`, headers)

describe('a template in S3', () => {
  it('is read by either form of URL, and comes with a URL that the service takes', async () => {
    const { provider } = await providerOnTheWire()
    const url = await provider.upload(BODY, { bucket: 'store', prefix: 'a b' })
    const short = `s3://store/a b/${url.split('/').at(-1)}`
    expect([await provider.download(url), await provider.download(short)]).toEqual(Array(2).fill({ body: BODY, url }))

    await expect(provider.validate({ url: short })).rejects.toThrow('TemplateURL must be a supported URL')
    const created = provider.create(requestFor('app', undefined, { template: { url } }))
    expect((await outcomeOf(provider, created)).status).toBe('CREATE_COMPLETE')
  })

  it("is read in its bucket's region, and keeps its version", async () => {
    const { aws, provider } = await providerOnTheWire()
    aws.on('GetObject', ({ region, input }) =>
      input.Bucket === 'far' && region !== 'eu-west-1'
        ? s3Error(301, 'PermanentRedirect', { 'x-amz-bucket-region': 'eu-west-1' })
        : { Body: BODY },
    )
    const urls = [await provider.download('s3://far/t?versionId=v1'), await provider.download('s3://near/t')]
    expect(urls.map(({ url }) => url)).toEqual([
      'https://far.s3.eu-west-1.amazonaws.com/t?versionId=v1',
      'https://near.s3.us-east-1.amazonaws.com/t',
    ])
  })

  it.each([
    [s3Error(404, 'NoSuchKey'), 'TEMPLATE_NOT_FOUND', 'no such key'],
    [s3Error(404, 'NoSuchBucket'), 'TEMPLATE_NOT_FOUND', 'bucket does not exist'],
    [s3Error(403, 'AccessDenied'), 'ACCESS_DENIED', 'AccessDenied'],
    [new Reply(206, 'x'.repeat(1024 * 1024 + 1)), 'TEMPLATE_TOO_LARGE', '1 MB'],
  ])('that cannot be read is named without its signature, case %#', async (reply, code, reason) => {
    const { aws, provider } = await providerOnTheWire()
    aws.on('GetObject', reply)
    const error = await provider.download('https://store.s3.amazonaws.com/t?X-Amz-Signature=hunter2').catch((e) => e)
    expect([error.code, error.message]).toEqual([code, expect.stringMatching(`s3://store/t: .*${reason}`)])
    expect(error.message).not.toContain('hunter2')
  })

  it('is never looked for at another host', async () => {
    const { aws, provider } = await providerOnTheWire()
    const error = await provider.download(`${aws.endpoint}/t?token=hunter2`).catch((thrown) => thrown)
    expect([error.exitCode, error.message, aws.calls]).toEqual([
      2,
      `${aws.endpoint}/t is not the URL of an object in S3.`,
      [],
    ])
  })
})
