import { isAbsolute, sep } from 'node:path'
import { pathToFileURL } from 'node:url'
import { formatPath } from '../../support/data.ts'
import type { Finding } from '../contract.ts'
import type { LintReport } from './report.ts'

/** SARIF 2.1.0, as code scanning services take it. */
export function asSarif({ findings, fingerprints, cwd }: LintReport, version: string): object {
  const idOf = ({ ruleSet, rule }: Finding): string => `${ruleSet}/${rule}`
  const ids = [...new Set(findings.map(idOf))]
  const results = findings.map((finding) => ({
    ruleId: idOf(finding),
    ruleIndex: ids.indexOf(idOf(finding)),
    level: finding.severity === 'info' ? 'note' : finding.severity,
    // SARIF viewers make a link of `[words](address)` even in plain text, so the pattern is broken up.
    message: { text: finding.message.replaceAll('](', '] (') },
    locations: [locationOf(finding)],
    partialFingerprints: { 'sfn/v1': fingerprints?.get(finding) },
  }))
  const run = {
    tool: { driver: { name: 'sfn', version, rules: ids.map((id) => ({ id })) } },
    originalUriBaseIds: { SRCROOT: { uri: pathToFileURL(cwd + sep).href } },
    columnKind: 'utf16CodeUnits',
    results,
  }
  return { $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] }
}

function locationOf({ file, line, column, path }: Finding): object {
  const artifactLocation = isAbsolute(file)
    ? { uri: pathToFileURL(file).href }
    : { uri: file.split('/').map(encodeURIComponent).join('/'), uriBaseId: 'SRCROOT' }
  return {
    physicalLocation: { artifactLocation, region: { startLine: line, startColumn: column } },
    ...(path.length > 0 ? { logicalLocations: [{ fullyQualifiedName: formatPath(path) }] } : {}),
  }
}
