import { badInput } from '../support/errors.ts'
import type { TemplateNode } from './tree.ts'

/** Refuses another provider's template, for a command that has to evaluate CloudFormation's functions. */
export function checkIsCloudFormation({ dialect, file }: TemplateNode, command: string): void {
  if (!dialect) return
  const message = `${file} is a template for ${dialect.provider}, and \`sfn ${command}\` reads only CloudFormation's.`
  throw badInput('PROVIDER_UNSUPPORTED', message, '`sfn print` shows it.')
}
