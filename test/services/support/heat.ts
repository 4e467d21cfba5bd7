import { execFile, spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { freePort } from './emulator.ts'

/** The interpreter that sees Debian's python3-heat. */
export const HEAT_PYTHON = '/usr/bin/python3'

const PIPELINE = `
[pipeline:heat-api-noauth]
pipeline = faultwrap noauth context versionnegotiation apiv1app
[app:apiv1app]
paste.app_factory = heat.common.wsgi:app_factory
heat.app_factory = heat.api.openstack.v1:API
[filter:versionnegotiation]
paste.filter_factory = heat.common.wsgi:filter_factory
heat.filter_factory = heat.api.openstack:version_negotiation_filter
[filter:faultwrap]
paste.filter_factory = heat.common.wsgi:filter_factory
heat.filter_factory = heat.api.openstack:faultwrap_filter
[filter:context]
paste.filter_factory = heat.common.context:ContextMiddleware_filter_factory
[filter:noauth]
paste.filter_factory = heat.common.noauth:filter_factory
`

// SQLite gives a deleted row's ID to the next row. Heat counts on a database that never does.
const NEVER_REUSE_IDS = `
import sqlite3, sys
db = sqlite3.connect(sys.argv[1])
for name, sql in db.execute("select name, sql from sqlite_master where sql like '%\\tid INTEGER NOT NULL%'").fetchall():
    db.execute(f'drop table "{name}"')
    db.execute(sql.replace('PRIMARY KEY (id)', 'PRIMARY KEY (id AUTOINCREMENT)'))
`

const configuration = (folder: string, port: number, convergence: boolean) => `
[DEFAULT]
host = localhost
transport_url = fake://
log_file = ${folder}/heat.log
environment_dir = ${folder}/empty
template_dir = ${folder}/empty
keystone_backend = heat.engine.clients.os.keystone.fake_keystoneclient.FakeKeystoneClient
deferred_auth_method = password
convergence_engine = ${convergence}
num_engine_workers = 1
auth_encryption_key = 0123456789abcdef0123456789abcdef
[database]
connection = sqlite:///${folder}/heat.sqlite
sqlite_synchronous = false
[heat_all]
enabled_services = api,engine
[heat_api]
bind_host = 127.0.0.1
bind_port = ${port}
workers = 1
[paste_deploy]
flavor = noauth
api_paste_config = ${folder}/paste.ini
[noauth]
token_response = ${folder}/token.json
`

export type Heat = Awaited<ReturnType<typeof startHeat>>

/**
 * A real Heat on loopback, from Debian's python3-heat, heat-common, heat-api and heat-engine. It takes any token,
 * and has no other service behind it, so only the OS::Heat types can be created.
 */
export async function startHeat({ convergence = false } = {}) {
  const folder = mkdtempSync(join(tmpdir(), 'sfn-heat-'))
  const port = await freePort()
  mkdirSync(join(folder, 'empty'))
  writeFileSync(join(folder, 'heat.conf'), configuration(folder, port, convergence))
  writeFileSync(join(folder, 'paste.ini'), PIPELINE)
  writeFileSync(join(folder, 'token.json'), JSON.stringify({ token: { catalog: [] } }))
  const config = ['--config-file', join(folder, 'heat.conf')]
  await promisify(execFile)('heat-manage', [...config, 'db_sync'])
  await promisify(execFile)(HEAT_PYTHON, ['-c', NEVER_REUSE_IDS, join(folder, 'heat.sqlite')])

  const server = spawn('heat-all', config, { stdio: 'ignore' })
  const exited = once(server, 'exit')
  const endpoint = `http://127.0.0.1:${port}/v1/admin`
  const log = () => readFileSync(join(folder, 'heat.log'), 'utf8')
  while (!(await fetch(`${endpoint}/stacks`).catch(() => undefined))?.ok) {
    if (server.exitCode !== null) throw new Error(`Heat exited with ${server.exitCode}:\n${log()}`)
    await sleep(200)
  }
  return {
    endpoint,
    /** For `credentials`, or for a location. */
    account: { provider: 'heat', endpoint, authType: 'none' },
    log,
    async stop() {
      server.kill('SIGKILL')
      await exited
      rmSync(folder, { recursive: true, force: true })
    },
  }
}
