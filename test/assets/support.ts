import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import { promisify } from 'node:util'
import { type Entry, fromBuffer, type ZipFile } from 'yauzl'
import type { Project } from '../support/project.ts'

export const SAM = 'AWS::Serverless-2016-10-31'
export const GRANTED = { capabilities: ['CAPABILITY_IAM', 'CAPABILITY_AUTO_EXPAND'] }

export const lambda = (Code: unknown, more: object = {}) => ({
  Type: 'AWS::Lambda::Function',
  Properties: { Code, Handler: 'index.run', Runtime: 'nodejs22.x', Role: 'arn:aws:iam::123456789012:role/r', ...more },
})

export const samFunction = (Properties: object = {}, more: object = {}) => ({
  Type: 'AWS::Serverless::Function',
  Properties: { Handler: 'index.run', Runtime: 'nodejs22.x', ...Properties },
  ...more,
})

export const sam = (Resources: object, more: object = {}) => ({ Transform: SAM, Resources, ...more })

/** Each entry of a zip, with its text and whether it is executable. */
export async function unzip(bytes: Uint8Array) {
  const zip = (await promisify(fromBuffer as never)(Buffer.from(bytes), {})) as ZipFile
  const entries: Entry[] = []
  await new Promise((resolve) => zip.on('entry', (entry) => entries.push(entry)).on('end', resolve))
  const files: Record<string, { text: string; isExecutable: boolean }> = {}
  for (const entry of entries) {
    const stream = await promisify(zip.openReadStream.bind(zip))(entry)
    const isExecutable = ((entry.externalFileAttributes >>> 16) & 0o100) !== 0
    files[entry.fileName] = { text: (await buffer(stream as never)).toString('latin1'), isExecutable }
  }
  return files
}

/** What the sandbox was sent under a key. */
export function stored(project: Project, { bucket, key }: { bucket: string; key: string }) {
  const name = createHash('sha256').update(`${bucket}/${key}`).digest('hex')
  return readFileSync(project.path(`.sfn-state/sandbox/objects/${name}`))
}

/** Runs `sfn package`, and returns the rewritten root and the content of the first asset. */
export async function packaged(project: Project, file = 'app.json') {
  const run = await project.ok(`package -f ${file} --output-directory out --json`)
  const { assets, templates } = run.json
  const text = readFileSync(templates[0].file, 'utf8')
  const template = text.startsWith('{') ? JSON.parse(text) : undefined
  return { run, assets, text, template, files: (index = 0) => unzip(stored(project, assets[index])) }
}
