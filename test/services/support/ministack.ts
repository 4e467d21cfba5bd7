import { join } from 'node:path'
import { freePort, startEmulator } from './emulator.ts'
import { pythonTool } from './python.ts'

/** A second emulator that shares no code with moto, so that sfn cannot come to depend on the habits of one. */
export async function startMinistack() {
  const command = join(pythonTool('ministack==1.5.33'), 'ministack')
  const port = await freePort()
  // By default ministack listens on every address, and opens further ports for SFTP and IoT.
  const env = { BIND_HOST: '127.0.0.1', GATEWAY_PORT: String(port), SFTP_ENABLED: '0', IOT_MTLS_ENABLED: '0' }
  return startEmulator({ command, env, port, healthPath: '/_ministack/health', resetPath: '/_ministack/reset' })
}
