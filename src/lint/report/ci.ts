import type { Finding } from '../contract.ts'
import type { TestCase, TestSuite } from './junit.ts'
import type { LintReport } from './report.ts'

/** Makes a test suite for each template and a case for each finding. Only findings that fail the run are failures. */
export function suitesOf({ files, findings, fails }: LintReport): TestSuite[] {
  const caseOf = (finding: Finding): TestCase => {
    const { file, line, column, ruleSet, rule, severity, message } = finding
    const text = `${file}:${line}:${column}: ${severity}: ${message}`
    return {
      name: `${ruleSet}/${rule} at ${line}:${column}`,
      ...(fails(finding) ? { failure: text } : { output: text }),
    }
  }
  return [...new Set([...files, ...findings.map(({ file }) => file)])].map((name) => {
    const cases = findings.filter(({ file }) => file === name).map(caseOf)
    return { name, cases: cases.length > 0 ? cases : [{ name: 'lint' }] }
  })
}

/** Workflow commands, which GitHub Actions shows as annotations. */
export function asAnnotations({ findings }: LintReport): string {
  const data = (text: string): string => text.replace(/[%\r\n]/g, encodeURIComponent)
  const property = (text: string): string => text.replace(/[%\r\n:,]/g, encodeURIComponent)
  const commands = findings.map(({ file, line, column, ruleSet, rule, severity, message }) => {
    const properties = `file=${property(file)},line=${line},col=${column},title=${property(`${ruleSet}/${rule}`)}`
    return `::${severity === 'info' ? 'notice' : severity} ${properties}::${data(message)}`
  })
  return commands.join('\n')
}
