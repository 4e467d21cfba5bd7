import { resolve } from 'node:path'
import pLimit from 'p-limit'
import { type Host, SfnError, type StackResource, writeAtomically } from 'sfn-ts'
import { select } from '../shared/attributes.ts'
import { messageOf } from '../shared/errors.ts'
import { describeCheck, problemsWith } from './checks.ts'
import type { Options } from './options.ts'
import { asJunit, asText, count, excerpt, type HostReport, type Result, tally } from './report.ts'
import { runRuby } from './ruby.ts'
import { type Destination, withConnection } from './ssh.ts'
import { isRuby, type Suite } from './suites.ts'

/** A resource that exists, with its specs. */
export interface Subject {
  readonly label: string
  readonly resource: StackResource
  readonly suite: Suite
}

export async function subjectsIn(
  stackId: string,
  suites: readonly Suite[],
  { provider }: Host<Options>,
): Promise<Subject[]> {
  const listed = new Map<string, StackResource[]>()
  const resourcesAt = async (id: string, [next, ...rest]: readonly string[]): Promise<StackResource[]> => {
    const resources = listed.get(id) ?? (await provider.listResources(id))
    listed.set(id, resources)
    if (next === undefined) return resources
    const nestedId = resources.find(({ logicalId }) => logicalId === next)?.physicalId
    return nestedId ? resourcesAt(nestedId, rest) : []
  }
  const subjects: Subject[] = []
  for (const suite of suites) {
    for (const resource of select(suite, await resourcesAt(stackId, suite.nestPath))) {
      subjects.push({ label: [...suite.nestPath, resource.logicalId].join('/'), resource, suite })
    }
  }
  return subjects
}

/** Runs the specs on every instance, reports each instance as it finishes, and throws if any check failed. */
export async function verify(
  stackName: string,
  subjects: readonly Subject[],
  host: Host<Options>,
  junit?: string,
): Promise<object> {
  if (host.sandbox) return reportSandboxRun(subjects, host)
  const limit = pLimit(host.options.concurrency)
  const { instancesOf } = await import('./instances.ts')
  const checkAll = async ({ label, resource, suite }: Subject): Promise<HostReport[]> => {
    const instances = await instancesOf(resource, suite.options, host).catch((error: unknown) => [
      { instanceId: undefined, problem: messageOf(error) },
    ])
    if (instances.length === 0) host.ui.warn(`${label} has no instances, so nothing is checked there.`)
    const reporting = instances.map(async (found): Promise<HostReport> => {
      const results =
        'problem' in found
          ? [failure('find the instance', found.problem)]
          : await limit(checkHost, { ...found, options: suite.options }, suite, host)
      host.signal.throwIfAborted()
      const report = {
        resource: label,
        instanceId: found.instanceId,
        ...('address' in found && { address: found.address }),
        results: results.map((result) => ({ ...result, message: result.message && excerpt(result.message, host.ui) })),
      }
      host.ui.print(asText(report))
      return report
    })
    return Promise.all(reporting)
  }
  const hosts = (await Promise.all(subjects.map(checkAll))).flat()

  const file =
    junit ?? (host.options.junit && resolve(host.config.directory, host.options.junit.replaceAll('{stack}', stackName)))
  if (file) await writeAtomically(file, asJunit(stackName, hosts, host.ui))
  const summary = `Specs of ${stackName}: ${tally(hosts)}.`
  if (count(hosts, 'failed') > 0) throw new SfnError('SPECS_FAILED', summary, { details: { hosts } })
  host.ui.info(summary)
  return { hosts }
}

function reportSandboxRun(subjects: readonly Subject[], { ui }: Host<Options>): object {
  for (const { label, suite } of subjects) {
    const specs = suite.files.flatMap((file) => [
      `  ${file}`,
      ...(suite.checks.get(file) ?? []).map((check) => `    ${describeCheck(check)}`),
    ])
    ui.print([`${label}: would run as ${suite.options.sshUser} on each instance:`, ...specs].join('\n'))
  }
  return { hosts: [], wouldRun: subjects.map(({ label, suite }) => ({ resource: label, files: suite.files })) }
}

/** Any error becomes a failed result for this host, so that the other hosts are still checked. */
function checkHost(to: Destination, suite: Suite, host: Host<Options>): Promise<Result[]> {
  return withConnection(to, host, async (connection) => {
    const results: Result[] = []
    for (const [file, checks] of suite.checks) {
      for (const check of checks) {
        const start = performance.now()
        const problems = await problemsWith(check, connection.shell).catch((error: unknown) => [messageOf(error)])
        const outcome =
          problems.length > 0
            ? ({ status: 'failed', message: problems.join('\n') } as const)
            : ({ status: 'passed' } as const)
        results.push({ file, name: describeCheck(check), ...outcome, seconds: (performance.now() - start) / 1000 })
      }
    }
    const inRuby = suite.files.filter(isRuby)
    if (inRuby.length === 0) return results
    return [
      ...results,
      ...(await runRuby(inRuby, to, connection, host).catch((error: unknown) => [
        failure('run the Ruby specs', messageOf(error)),
      ])),
    ]
  }).catch((error: unknown) => [failure('connect', messageOf(error))])
}

function failure(name: string, message: string): Result {
  return { name, status: 'failed', message, seconds: 0 }
}
