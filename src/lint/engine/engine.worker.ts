import { setFlagsFromString } from 'node:v8'
import { parentPort, workerData } from 'node:worker_threads'
import type { Engine } from '@aws/cloudformation-validate'
import { messageOf } from '../../support/errors.ts'
import { BEGUN, type Diagnostic, type EngineRequest, type EngineResponse, type Report, type Start } from './protocol.ts'
import { startFromSnapshot } from './snapshot.ts'

// V8 is told to put off optimising the engine, which takes more time and memory than the faster code saves.
setFlagsFromString('--wasm-tiering-budget=2000000000')

// The engine both throws and prints a WebAssembly trap. The printed copy would bypass the hiding of secrets.
console.error = (): void => undefined

const { rules, snapshotFile }: Start = workerData
if (snapshotFile) startFromSnapshot(snapshotFile)
const { CelEngine, TemplateContent } = await import('@aws/cloudformation-validate')

let engine: Engine | undefined
let refusal: string | undefined

function answer(request: EngineRequest): EngineResponse {
  try {
    if (refusal) return { refusal }
    engine ??= new CelEngine({
      guardRules: [...rules.guard],
      schemaValidatorConfig: { additionalSchemas: rules.schemas.map(({ schema }) => ({ schema })) },
    })
    if (request.of === 'catalogue') return { diagnostics: [], rules: engine.listRules() }
    parentPort?.postMessage(BEGUN)
    return validate(engine, request)
  } catch (thrown) {
    if (!engine) {
      refusal = messageOf(thrown)
      return { refusal }
    }
    // The engine throws ordinary failures as text. An `Error` is a WebAssembly trap, which leaves the engine unusable.
    if (thrown instanceof Error) engine = undefined
    return { failure: messageOf(thrown) }
  }
}

function validate(engine: Engine, { document, of, region }: EngineRequest): Report {
  const { status, diagnostics, metadata } = engine.validateTemplate(new TemplateContent(document), {
    detailLevel: 'STANDARD',
    disableBuiltinRules: of === 'guard',
    ...(region ? { pseudoParameterOverrides: { region } } : {}),
  })
  if (status === 'ERROR' && of === 'guard') throw diagnostics.map(({ message }) => message).join(' ')
  const limits = metadata.budgetExhaustions?.filter(({ analysisIncomplete }) => analysisIncomplete)
  return {
    diagnostics: diagnostics
      .filter(({ source }) => (source === 'GUARD') === (of === 'guard'))
      .map(({ ruleId, severity, message, entity, propertyPath, startLine, conditionScenario }) => {
        return { ruleId, severity, message, entity, propertyPath, startLine, conditionScenario } as Diagnostic
      }),
    incomplete:
      status === 'ANALYSIS_INCOMPLETE' ? (limits?.map(({ description }) => description).join(' ') ?? '') : undefined,
  }
}

parentPort?.on('message', (request: EngineRequest) => parentPort?.postMessage(answer(request)))
