import { join } from 'node:path'
import { freePort, startEmulator } from './emulator.ts'
import { pythonTool } from './python.ts'

export type Moto = Awaited<ReturnType<typeof startMoto>>

export async function startMoto(env: Record<string, string> = {}) {
  const command = join(pythonTool('moto[server]==5.2.7'), 'moto_server')
  const port = await freePort()
  const args = ['-H', '127.0.0.1', '-p', String(port)]
  const moto = await startEmulator({ command, args, env, port, healthPath: '/moto-api/', resetPath: '/moto-api/reset' })
  return { ...moto, requests: () => moto.log().split(' HTTP/1.1').length - 1 }
}
