import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import { messageOf } from '../../support/errors.ts'
import { PACKAGE_ROOT } from '../../support/files.ts'
import { EngineCache } from './cache.ts'
import type { EngineRequest, EngineResponse, EngineRules, Report, Start } from './protocol.ts'

/** The engine gave no report on one document. The engine can still check other documents. */
export class EngineFailure extends Error {}

export interface EngineOptions {
  readonly cacheDirectory: string | undefined
  /** Makes the error for a rule file or a schema that the engine refuses. */
  readonly refused: (reason: string) => Error
  readonly debug: (text: string) => void
}

/** An idle engine is stopped, because a deployment goes on for minutes after its lint and has no use for the 250 MB. */
const IDLE_MILLISECONDS = 15_000

/** AWS's validation engine, in a worker thread that starts at the first request that the cache cannot answer. */
export class Engine {
  readonly #rules: EngineRules
  readonly #options: EngineOptions
  readonly #cache: EngineCache | undefined
  readonly #waiting: ((answer: EngineResponse) => void)[] = []
  #lastAnswer: Promise<unknown> = Promise.resolve()
  #worker: Worker | undefined
  #idle: NodeJS.Timeout | undefined

  constructor(rules: EngineRules, options: EngineOptions) {
    this.#rules = rules
    this.#options = options
    this.#cache = options.cacheDirectory === undefined ? undefined : new EngineCache(options.cacheDirectory, rules)
  }

  async ask(request: EngineRequest): Promise<Report> {
    const cached = this.#cache?.read(request)
    if (cached) return cached
    const answer = await this.#send(request)
    if ('refusal' in answer) throw this.#options.refused(answer.refusal)
    if ('failure' in answer) throw new EngineFailure(answer.failure)
    await this.#cache?.write(request, answer)
    return answer
  }

  /** Frees the engine's memory once the engine is idle. A later request starts the engine again. */
  async stopWhenIdle(): Promise<void> {
    while (this.#waiting.length > 0) await this.#lastAnswer
    await this.stop()
  }

  /** Stops the worker, and abandons the requests that are still open. */
  async stop(): Promise<void> {
    const worker = this.#worker
    clearTimeout(this.#idle)
    this.#worker = undefined
    this.#waiting.length = 0
    if (worker) await Promise.all([worker.terminate(), this.#cache?.prune()])
  }

  #send(request: EngineRequest): Promise<EngineResponse> {
    clearTimeout(this.#idle)
    this.#worker ??= this.#start()
    this.#worker.ref()
    this.#worker.postMessage(request)
    const answer = new Promise<EngineResponse>((resolve) => this.#waiting.push(resolve))
    this.#lastAnswer = answer
    return answer
  }

  #start(): Worker {
    this.#options.debug('lint: starting the engine')
    const workerData: Start = { rules: this.#rules, snapshotFile: this.#cache?.snapshotFile }
    const worker = new Worker(join(PACKAGE_ROOT, 'dist', 'engine.worker.js'), {
      workerData,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    })
    worker.on('message', (answer: EngineResponse) => {
      if (worker !== this.#worker) return
      this.#waiting.shift()?.(answer)
      if (this.#waiting.length > 0) return
      worker.unref()
      this.#idle = setTimeout(() => this.stop(), IDLE_MILLISECONDS).unref()
    })
    worker.on('error', (error: unknown) => {
      if (worker !== this.#worker) return
      this.#worker = undefined
      for (const resolve of this.#waiting.splice(0)) resolve({ failure: messageOf(error) })
    })
    return worker
  }
}
