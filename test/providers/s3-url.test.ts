import fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { parseS3Url } from '../../src/providers/s3-url.ts'

describe('an S3 URL', () => {
  it.each([
    ['s3://store/a/b.yaml', {}],
    ['https://store.s3.amazonaws.com/a/b.yaml', {}],
    ['https://s3.amazonaws.com/store/a/b.yaml', {}],
    ['https://s3-external-1.amazonaws.com/store/a/b.yaml', {}],
    ['https://store.s3.eu-west-1.amazonaws.com/a/b.yaml', { region: 'eu-west-1' }],
    ['https://store.s3-eu-west-1.amazonaws.com/a/b.yaml', { region: 'eu-west-1' }],
    ['https://s3.dualstack.eu-west-1.amazonaws.com/store/a/b.yaml', { region: 'eu-west-1' }],
    ['https://store.s3-fips.us-gov-west-1.amazonaws.com/a/b.yaml', { region: 'us-gov-west-1' }],
    ['https://store.s3.cn-north-1.amazonaws.com.cn/a/b.yaml', { region: 'cn-north-1' }],
    ['https://my.s3.store.s3.amazonaws.com/a/b.yaml', { bucket: 'my.s3.store' }],
    ['https://s3-logs.s3.amazonaws.com/a/b.yaml', { bucket: 's3-logs' }],
    ['https://store.s3.amazonaws.com/a+b%2Bc', { key: 'a b+c' }],
    ['s3://store/a+b%2Bc', { key: 'a+b%2Bc' }],
    ['https://store.s3.amazonaws.com/a/b.yaml?versionId=v1', { versionId: 'v1' }],
    ['s3://store/a/b.yaml?versionId=v1', { versionId: 'v1' }],
  ])('is read from %s', (url, differences) => {
    expect(parseS3Url(url)).toEqual({ bucket: 'store', key: 'a/b.yaml', ...differences })
  })

  it.each([
    ...['app.yaml', 's3://store', 's3://store/', 'https://s3.amazonaws.com/store', 'https://example.com/s3/a'],
    ...['https://s3.amazonaws.com.example.com/store/a', 'https://store.s3.amazonaws.com/%zz'],
  ])('is not %s', (text) => {
    expect(parseS3Url(text)).toBeUndefined()
  })

  it('gives back any key, in each form', () => {
    const step = fc.string({ unit: 'grapheme', minLength: 1 }).filter((text) => !/\/|^\.\.?$/.test(text))
    const property = fc.property(fc.array(step, { minLength: 1 }), (steps) => {
      const path = steps.map(encodeURIComponent).join('/')
      const urls = [
        `s3://b/${steps.join('/')}`,
        `https://b.s3.amazonaws.com/${path}`,
        `https://s3.amazonaws.com/b/${path}`,
      ]
      for (const url of urls) expect(parseS3Url(url)).toEqual({ bucket: 'b', key: steps.join('/') })
    })
    fc.assert(property, { seed: 1 })
  })
})
