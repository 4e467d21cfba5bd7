import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { globSync } from 'tinyglobby'
import { withSwitches } from '../lint/switches.ts'
import { CORPUS, cfnLintPath } from '../services/lint/tools.ts'
import { OFFLINE } from '../support/environment.ts'
import { compare, SFN, scratch, target } from './support/measure.ts'

const ONE = 'AutoScaling/AutoScalingMultiAZWithNotifications.yaml'

/** `sfn lint` beside cfn-lint, on one template and on the whole corpus. */
export default async function lint() {
  if (!existsSync(CORPUS)) return console.log(`Skipped: there is no corpus at ${CORPUS}.`)
  const text = readFileSync(join(CORPUS, ONE), 'utf8')
  const { cwd, env } = scratch({ 'same.yaml': text, 'switches.json': JSON.stringify(withSwitches(40)) })
  const job = (command: string[], prepare?: (round: number) => unknown) => ({
    command,
    cwd,
    env: { ...OFFLINE, ...env },
    // Findings are expected. cfn-lint adds up a bit for each level.
    exitCodes: command[0] === SFN[0] ? [0, 1] : [0, 2, 4, 6],
    prepare,
  })
  const edit = (round: number) => writeFileSync(join(cwd, 'changed.yaml'), text.replace('Create a', `$& ${round}`))

  const one = await compare({
    'cfn-lint, one template': job([cfnLintPath(), 'same.yaml']),
    'sfn lint, unchanged': job([...SFN, 'lint', 'same.yaml']),
    'sfn lint, changed': job([...SFN, 'lint', 'changed.yaml'], edit),
    'sfn lint, --no-cache': job([...SFN, 'lint', 'same.yaml', '--no-cache']),
    'sfn lint, 40 switches, --no-cache': job([...SFN, 'lint', 'switches.json', '--no-cache']),
  })
  const files = globSync('**/*.{json,yaml}', { cwd: CORPUS, absolute: true })
  console.log(`The corpus has ${files.length} templates.`)
  const emptyCache = () => rmSync(env.SFN_CACHE_DIR, { recursive: true, force: true })
  const all = await compare(
    {
      'cfn-lint, corpus': job([cfnLintPath(), '-t', ...files]),
      'sfn lint, corpus, empty cache': job([...SFN, 'lint', ...files], emptyCache),
      'sfn lint, corpus, again': job([...SFN, 'lint', ...files]),
    },
    1,
  )

  const peer = one['cfn-lint, one template'].seconds
  target('corpus / cfn-lint', all['sfn lint, corpus, empty cache'].seconds / all['cfn-lint, corpus'].seconds, 0.25)
  target('one unchanged template / cfn-lint', one['sfn lint, unchanged'].seconds / peer, 0.25)
  target('one changed template / cfn-lint', one['sfn lint, changed'].seconds / peer, 1)
  target('40 parameters in one Fn::Sub, seconds', one['sfn lint, 40 switches, --no-cache'].seconds, 5)
  const ours = Object.entries({ ...one, ...all }).filter(([name]) => name.startsWith('sfn'))
  target('peak memory, MB', Math.max(...ours.map(([, { megabytes }]) => megabytes)), 500)
}
