import { resolve } from 'node:path'
import { SEVERITIES, type Severity } from '../../settings/lint-types.ts'
import { plural } from '../../support/names.ts'
import { readText } from '../../support/text.ts'
import { lines, type Style, styled, type Text } from '../../ui/text.ts'
import type { Finding } from '../contract.ts'
import { pointsAtSecret } from '../security/rule-set.ts'
import type { LintReport } from './report.ts'

const COLOURS: Readonly<Record<Severity, Style>> = { error: 'red', warning: 'yellow', info: 'cyan' }
const EXCERPT_WIDTH = 100

/** The findings by file, each with its line of source. */
export async function asText(report: LintReport): Promise<Text> {
  const files = [...new Set(report.findings.map(({ file }) => file))]
  const groups = files.map(async (file) => {
    // A template that was read back from its stack has no file, and so no source to quote.
    const source = await readText(resolve(report.cwd, file)).catch(() => '')
    const rows = report.redact(source).split(/\r\n?|\n/)
    const isShowable = (row: string): boolean => !(/\bDefault["']?\s*:/.test(row) && source.includes('NoEcho'))
    const secretLines = [...report.findings, ...report.suppressed, ...(report.baselined ?? [])]
      .filter((finding) => finding.file === file && pointsAtSecret(finding))
      .map(({ line }) => line)
    const entries = report.findings
      .filter((finding) => finding.file === file)
      .flatMap((finding) => {
        const row = rows[finding.line - 1]
        return [
          headline(finding),
          ...(row && isShowable(row) && !secretLines.includes(finding.line) ? excerpt(row, finding) : []),
        ]
      })
    return [styled('bold', file), ...entries, '']
  })
  return lines([...(await Promise.all(groups)).flat(), summary(report)])
}

function headline({ file, line, column, severity, message, ruleSet, rule }: Finding): Text {
  const place = styled('dim', `${file}:${line}:${column}`)
  const text = message.replace(/\s*\n\s*/g, ' ')
  return ['  ', place, '  ', styled(COLOURS[severity], severity), '  ', text, '  ', styled('dim', `${ruleSet}/${rule}`)]
}

function excerpt(row: string, { line, column, severity }: Finding): Text[] {
  const start = Math.max(row.search(/\S/), column - 1 - EXCERPT_WIDTH / 2, 0)
  const shown = row.slice(start, start + EXCERPT_WIDTH).replaceAll('\t', ' ')
  const margin = `    ${line} | `
  return [
    [styled('dim', margin), shown, row.length > start + EXCERPT_WIDTH ? '…' : ''],
    [styled('dim', '| '.padStart(margin.length)), styled(COLOURS[severity], '^'.padStart(column - start))],
  ]
}

function summary({ findings, suppressed, baselined = [], files }: LintReport): string {
  const counts = SEVERITIES.flatMap((severity) => {
    const count = findings.filter((finding) => finding.severity === severity).length
    return count > 0 ? [plural(count, severity === 'info' ? 'note' : severity)] : []
  })
  const reasons = [
    suppressed.length > 0 && `${suppressed.length} suppressed`,
    baselined.length > 0 && `${baselined.length} in the baseline`,
  ].filter(Boolean)
  const hidden = reasons.length > 0 ? ` (${reasons.join(', ')})` : ''
  return `${counts.join(', ') || 'No findings'} in ${plural(files.length, 'template')}${hidden}.`
}
