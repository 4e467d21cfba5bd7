import { isDeepStrictEqual } from 'node:util'
import type { Entry, StackRequest, TemplateLocation } from 'sfn-ts'
import { badInput } from '../../shared/errors.ts'
import { parseHot } from '../hot/parse.ts'
import type { Reader } from './reader.ts'
import { HEAT_MASK } from './shapes.ts'

export function templateFields(template: TemplateLocation | undefined): Entry {
  if (!template) return {}
  return 'url' in template ? { template_url: template.url } : { template: template.body, files: template.files }
}

/**
 * Builds a request's body. A PATCH keeps whatever the body omits: the template, a hidden parameter, tags, the
 * environment.
 */
export function bodyOf({ template, parameters, tags, onFailure, timeoutMinutes }: StackRequest): Entry {
  return {
    ...templateFields(template),
    parameters,
    tags: tags && tagsOf(tags).join(','),
    disable_rollback: onFailure === 'nothing',
    timeout_mins: timeoutMinutes,
  }
}

export function creationOf(request: StackRequest): Entry {
  return { stack_name: request.stack, ...bodyOf(request) }
}

/** Heat's tags are plain strings, not keys with values. */
function tagsOf(tags: Readonly<Record<string, string>>): string[] {
  return Object.entries(tags).map(([key, value]) => {
    const tag = value === '' ? key : `${key}=${value}`
    if (tag.includes(',')) throw badInput('USAGE', `The tag ${key} has a comma, which Heat would split it at.`)
    return tag
  })
}

/**
 * Whether an update would change nothing. Heat would run such an update anyway. In doubt, as with a hidden value, the
 * answer is no.
 */
export async function changesNothing(reader: Reader, request: StackRequest): Promise<boolean> {
  const { template, parameters, tags, timeoutMinutes } = request
  const stack = await reader.stack(request.stack)
  const isSettled = /^(?:CREATE|UPDATE)_COMPLETE$/.test(stack.stack_status)
  const hasSameTags = !tags || isDeepStrictEqual(tagsOf(tags).sort(), stack.tags?.toSorted())
  if (!isSettled || !hasSameTags || (timeoutMinutes && timeoutMinutes !== stack.timeout_mins)) return false

  // The stack shows each value as Heat spells it, while the stack's environment keeps the value as it was sent.
  const sent = (await reader.part(stack.id, 'environment')).parameters ?? {}
  const isSame = ([name, value]: [string, string]): boolean =>
    value !== HEAT_MASK && (value === stack.parameters?.[name] || value === sent[name])
  if (!Object.entries(parameters).every(isSame)) return false
  if (!template) return true
  if ('url' in template) return false

  const [deployed, files] = await Promise.all([reader.part(stack.id, 'template'), reader.part(stack.id, 'files')])
  const hasSameFiles = Object.entries(template.files ?? {}).every(([name, text]) => files[name] === text)
  // A file that Heat fetches by URL may have changed, even if the template has not.
  const fetches = /"(?:type|get_file)":"https?:/.test(JSON.stringify(deployed))
  return hasSameFiles && !fetches && isDeepStrictEqual(parseHot(template.body), deployed)
}
