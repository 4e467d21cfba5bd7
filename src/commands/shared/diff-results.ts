import { isEmpty } from '../../changes/change.ts'
import { changesMarkdown } from '../../changes/markdown.ts'
import { colouredPatch } from '../../changes/raw-diff.ts'
import { changesReport } from '../../changes/report.ts'
import type { Difference, MissingStack } from '../../queries/diff.ts'
import { lines, type Text } from '../../ui/text.ts'

type Format = 'text' | 'markdown' | undefined

export function differs(stack: Difference | MissingStack): boolean {
  return 'missing' in stack || !isEmpty(stack) || Boolean(stack.patch) || !stack.templatesCompared
}

export function differencesText(stacks: readonly (Difference | MissingStack)[], format: Format): Text {
  const texts = stacks.map((stack) =>
    'missing' in stack ? `${stack.name} is not deployed.` : differenceText(stack, format),
  )
  return lines(texts.flatMap((text, index) => (index > 0 ? ['', text] : [text])))
}

function differenceText(difference: Difference, format: Format): Text {
  const { name, patch, notes, templatesCompared } = difference
  if (patch) return colouredPatch(patch)
  const verdict = templatesCompared
    ? `No differences in ${name}.`
    : `Cannot tell whether ${name} differs. \`sfn plan ${name}\` asks the service.`
  if (isEmpty(difference)) return lines([verdict, ...notes.map((note) => `Note: ${note}`)])
  if (patch === '')
    return `The templates of ${name} are the same, but its parameters or tags differ. Leave out --raw-diff to see how.`
  return format === 'markdown'
    ? changesMarkdown('Differences in', name, difference)
    : changesReport(`Differences in ${name}`, difference)
}
