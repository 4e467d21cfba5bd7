import { spawn } from 'node:child_process'
import { readFile, writeFile } from 'node:fs/promises'
import { join, normalize, resolve } from 'node:path'
import type { Host } from 'sfn-ts'
import { badInput, ifMissing } from '../shared/errors.ts'
import type { Result } from './report.ts'
import { type Output, outputOf } from './shell.ts'
import type { Connection, Destination } from './ssh.ts'

type RubyHost = Pick<Host, 'config' | 'env' | 'signal'>

interface RspecReport {
  readonly messages?: readonly string[]
  readonly summary: { readonly errors_outside_of_examples_count?: number }
  readonly examples: readonly {
    readonly id: string
    readonly full_description: string
    readonly status: 'passed' | 'failed' | 'pending'
    readonly run_time: number
    readonly exception?: { readonly message: string }
  }[]
}

/** Runs RSpec over the plugin's SSH connection, whichever backend the project's spec_helper asks for. */
const RUNNER = `
require 'json'
require 'open3'
require 'serverspec'

class SfnBackend < Specinfra::Backend::Exec
  SETTINGS = JSON.parse(ENV.fetch('SFN_CONNECTION'))

  def build_command(command)
    sudo = SETTINGS['sudo'] && !get_config(:disable_sudo)
    "#{'sudo -n ' if sudo}env LANG=C #{super}"
  end

  def spawn_command(command)
    Open3.popen3(*SETTINGS['ssh'], command) do |stdin, stdout, stderr, ssh|
      stdin.close
      readers = [stdout, stderr].map { |stream| Thread.new { stream.read rescue '' } }
      unless ssh.join(SETTINGS['timeout'])
        Process.kill('TERM', ssh.pid)
        raise "It did not finish in #{SETTINGS['timeout']} s."
      end
      status = ssh.value.exitstatus
      raise 'The connection was lost.' if status == 255 && !system(*SETTINGS['ssh'], 'true', in: :close, err: File::NULL)
      [*readers.map { |reader| reader.value.force_encoding('UTF-8').scrub }, status]
    end
  end
end

set :backend, :exec
Specinfra.define_singleton_method(:backend) { SfnBackend.instance }
RSpec::Core::Runner.invoke
`

export async function requireServerspec(spec: string, host: RubyHost): Promise<void> {
  const output = await ruby(['-e', "require 'serverspec'"], host).catch(() => undefined)
  if (output?.exitCode === 0) return
  const fix = 'Run `gem install serverspec`, or write the spec in TypeScript.'
  throw badInput('SERVERSPEC_MISSING', `${spec} needs Ruby and its serverspec gem, which did not load.`, fix)
}

export async function runRuby(
  files: readonly string[],
  to: Destination,
  connection: Connection,
  host: RubyHost,
): Promise<Result[]> {
  const [runner, reportFile] = [join(connection.folder, 'runner.rb'), join(connection.folder, 'report.json')]
  await writeFile(runner, RUNNER)
  const settings = { ssh: connection.sshWords, sudo: connection.usesSudo, timeout: to.options.commandTimeout }
  const env = { ...host.env, SFN_CONNECTION: JSON.stringify(settings), TARGET_HOST: to.address }
  const paths = files.map((file) => resolve(host.config.directory, file))
  const output = await ruby([runner, '--no-color', '--format', 'json', '--out', reportFile, ...paths], { ...host, env })

  const text = await readFile(reportFile, 'utf8').catch(ifMissing)
  if (!text) throw new Error(`RSpec wrote no report:\n${output.stderr.trim()}`)
  const { examples, summary, messages = [] }: RspecReport = JSON.parse(text)
  if (summary.errors_outside_of_examples_count) throw new Error(`RSpec failed:\n${messages.join('\n').trim()}`)
  if (examples.length === 0) throw new Error(`There are no examples in ${files.join(', ')}.`)
  return examples.map(({ id, full_description, status, run_time, exception }) => ({
    file: normalize(id.replace(/\[[\d:]+\]$/, '')),
    name: full_description.trim(),
    status: status === 'pending' ? 'skipped' : status,
    message: exception?.message.trim(),
    seconds: run_time,
  }))
}

function ruby(args: string[], { config, env, signal }: RubyHost): Promise<Output> {
  return outputOf(spawn('ruby', ['-E', 'UTF-8', ...args], { cwd: config.directory, env, signal }))
}
