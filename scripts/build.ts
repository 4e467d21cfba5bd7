import { rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build } from 'rolldown'
import { bundles } from '../config/bundle.ts'
import { writeDeclarations } from './declarations.ts'
import { generateFromSpec } from './generate-from-spec.ts'
import { generateManifest } from './generate-manifest.ts'
import { thirdPartyNotices } from './notices.ts'
import { ROOT } from './paths.ts'

generateManifest()
await generateFromSpec()
rmSync(join(ROOT, 'dist'), { recursive: true, force: true })
const chunks = (await build(bundles(ROOT))).flatMap(({ output }) => output.filter((file) => file.type === 'chunk'))
for (const name of ['index', 'api', 'testing'])
  writeFileSync(join(ROOT, 'dist', `${name}.js`), `export * from './${name}.cjs'\n`)
writeFileSync(
  join(ROOT, 'dist', 'THIRD-PARTY-NOTICES.txt'),
  thirdPartyNotices(chunks.flatMap(({ moduleIds }) => moduleIds)),
)
if (!process.argv.includes('--no-types')) writeDeclarations()
