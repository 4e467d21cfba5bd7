import { definePlugin } from 'sfn-ts'

/** Posts each plan to a webhook. A replacement needs a second approval, which `--yes` does not give. */
export default definePlugin<{ url?: string }>({
  name: 'approval',
  quiet: true,
  flags: { replace: { type: 'string', multiple: true, description: 'A stack whose resources may be replaced.' } },

  async review({ command, plan }, { options: { url }, dryRun, sandbox, signal, ui }) {
    if (!url) throw new Error('Set plugins.approval.url.')
    ui.hide(url)
    const body = JSON.stringify({ command, dryRun, sandbox, plan })
    const response = await fetch(url, { method: 'POST', headers: { 'content-type': 'application/json' }, body, signal })
    if (!response.ok) throw new Error(`The webhook answered ${response.status}.`)
  },

  async planned({ stackName, plan }, { flags, dryRun, ui }) {
    const replaced = plan.changes.filter(({ replacement }) => replacement !== 'no').map(({ logicalId }) => logicalId)
    if (dryRun || replaced.length === 0 || [flags.replace].flat().includes(stackName)) return
    const warning = `This may replace ${replaced.join(', ')}.`
    const answer = ui.interactive && (await ui.ask({ message: `${warning} Type ${stackName} to approve:` }))
    if (answer !== stackName) throw new Error(`${warning} Approve that with --replace ${stackName}.`)
  },
})
