import { PROJECT_TAG } from '../../project/tags.ts'
import type { StackTree } from '../../providers/stack.ts'
import { own } from '../../support/data.ts'
import { transformsOf } from '../../template/document.ts'
import type { TemplateNode } from '../../template/tree.ts'

/** A warning for each tool that seems to deploy a stack, since the next run of that tool would undo what sfn changes. */
export function otherOwner(stack: StackTree, { template }: TemplateNode, project: string | undefined): string[] {
  const marked = own(stack.tags, PROJECT_TAG)
  const signs = {
    'the CDK':
      stack.resources.some(({ type }) => type === 'AWS::CDK::Metadata') ||
      JSON.stringify(template).includes('"aws:cdk:path"') ||
      String(template.Parameters?.BootstrapVersion?.Default).startsWith('/cdk-bootstrap/'),
    SAM:
      transformsOf(template).some((name) => name.startsWith('AWS::Serverless')) ||
      own(stack.tags, 'ManagedStackSource') === 'AwsSamCli',
    'a stack set': /^StackSet-.+-[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/.test(stack.name),
    [`the sfn project ${marked}`]: marked !== undefined && marked !== project,
  }
  return Object.entries(signs).flatMap(([owner, isShown]) =>
    isShown
      ? [`The stack seems to belong to ${owner}. Stop deploying it from there, or each will undo the other's changes.`]
      : [],
  )
}
