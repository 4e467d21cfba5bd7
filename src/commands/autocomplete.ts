import { join } from 'node:path'
import { Args } from '@oclif/core'
import { badInput } from '../support/errors.ts'
import { shellWord } from '../support/names.ts'
import { type Input, type Result, SfnCommand } from './shared/command.ts'

const PROFILES: Readonly<Record<string, string>> = { bash: '~/.bashrc', zsh: '~/.zshrc', powershell: '$PROFILE' }

export default class Autocomplete extends SfnCommand {
  static override summary = 'Set up tab completion.'
  static override description =
    'It writes the completion scripts and prints the line that loads them. Run it again after adding a plugin.'
  static override examples = ['sfn autocomplete bash >> ~/.bashrc', 'sfn autocomplete zsh >> ~/.zshrc']
  static override args = {
    shell: Args.string({
      description: 'The default is your login shell.',
      options: Object.keys(PROFILES),
      ignoreStdin: true,
    }),
  }

  protected async execute({ args: { shell = this.config.shell }, flags }: Input<typeof Autocomplete>): Promise<Result> {
    if (!PROFILES[shell])
      throw badInput('USAGE', `There is no completion for ${shell}.`, 'Name bash, zsh or powershell.')
    const { default: WriteScripts } = await import('#autocomplete/create.js')
    await this.betweenHooks({ command: 'autocomplete', flags }, async () => new WriteScripts([], this.config).run())
    const folder = join(this.config.cacheDir, 'autocomplete')
    const isPowerShell = shell === 'powershell'
    const script = isPowerShell ? join(folder, 'functions', shell, 'sfn.ps1') : join(folder, `${shell}_setup`)
    const line = isPowerShell
      ? `. '${script.replaceAll("'", "''")}'`
      : `test -f ${shellWord(script)} && source ${shellWord(script)}`
    this.runtime.terminal.info(`Add this line to ${PROFILES[shell]}:`)
    return { json: { shell, script, line }, text: line }
  }
}
