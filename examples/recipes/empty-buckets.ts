import { DeleteObjectsCommand, ListObjectVersionsCommand, S3Client } from '@aws-sdk/client-s3'
import { definePlugin, type StackTree } from 'sfn-ts'

const stacksOf = (stack: StackTree): StackTree[] => [stack, ...stack.nested.flatMap(stacksOf)]

async function empty(s3: S3Client, Bucket: string): Promise<void> {
  for (;;) {
    const { Versions = [], DeleteMarkers = [] } = await s3.send(new ListObjectVersionsCommand({ Bucket }))
    const Objects = [...Versions, ...DeleteMarkers].map(({ Key, VersionId }) => ({ Key, VersionId }))
    if (Objects.length === 0) return
    const { Errors: [error] = [] } = await s3.send(new DeleteObjectsCommand({ Bucket, Delete: { Objects } }))
    if (error) throw new Error(`${Bucket}/${error.Key}: ${error.Message}`)
  }
}

/** `applying` follows every question and every veto of the earlier hooks. List this plugin last. */
export default definePlugin({
  name: 'empty-buckets',
  async applyingDestroy({ stack, plan }, host) {
    if (plan.notes.length > 0) throw new Error(`A retained bucket might be emptied. ${plan.notes.join(' ')}`)
    // A bucket that its DeletionPolicy retains loses no data.
    const buckets = plan.changes.filter(({ type, losesData }) => type === 'AWS::S3::Bucket' && losesData)
    for (const { nestPath, logicalId } of buckets) {
      const owner = stacksOf(stack).find((member) => member.nestPath.join('/') === nestPath.join('/'))
      const name = owner?.resources.find((resource) => resource.logicalId === logicalId)?.physicalId
      if (name) await empty(host.aws(S3Client), name)
    }
  },
})
