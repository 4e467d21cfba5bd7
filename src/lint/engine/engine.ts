import { join } from 'node:path'
import { Worker } from 'node:worker_threads'
import type { LintLimits } from '../../settings/lint-types.ts'
import { messageOf } from '../../support/errors.ts'
import { PACKAGE_ROOT } from '../../support/files.ts'
import { EngineCache } from './cache.ts'
import {
  BEGUN,
  type EngineRequest,
  type EngineResponse,
  type EngineRules,
  type Report,
  type Start,
} from './protocol.ts'

/** The engine gave no report on one document. The engine can still check other documents. */
export class EngineFailure extends Error {}

export interface EngineOptions {
  readonly cacheDirectory: string | undefined
  /** Makes the error for a rule file or a schema that the engine refuses. */
  readonly refused: (reason: string) => Error
  readonly debug: (text: string) => void
  readonly limits?: LintLimits | undefined
}

/** The engine's time that one template has had. All the requests about a template share its limit. */
export interface Usage {
  milliseconds: number
}

type Outcome = EngineResponse | { readonly exceeded: string }

interface Job {
  readonly request: EngineRequest
  readonly usage: Usage
  readonly resolve: (outcome: Outcome) => void
}

const LIMITS = { seconds: 30, megabytes: 1024 } as const
const WATCH_MILLISECONDS = 100
/** A longer gap between two looks at the clock means that the process was suspended or busy, not the engine. */
const LONGEST_CHARGE_MILLISECONDS = 500

/** An idle engine is stopped, because a deployment goes on for minutes after its lint and has no use for the 250 MB. */
const IDLE_MILLISECONDS = 15_000

/** AWS's validation engine, in a worker thread that starts at the first request that the cache cannot answer. */
export class Engine {
  readonly #rules: EngineRules
  readonly #options: EngineOptions
  readonly #cache: EngineCache | undefined
  readonly #waiting: Job[] = []
  readonly #open = new Map<string, Promise<Report>>()
  /** Ends the watch over the request that the engine is working on. */
  #unwatch: (() => void) | undefined
  #lastAnswer: Promise<unknown> = Promise.resolve()
  #worker: Worker | undefined
  #idle: NodeJS.Timeout | undefined

  constructor(rules: EngineRules, options: EngineOptions) {
    this.#rules = rules
    this.#options = options
    this.#cache = options.cacheDirectory === undefined ? undefined : new EngineCache(options.cacheDirectory, rules)
  }

  /** A request that equals an open one shares its answer, as happens with a template that is nested many times. */
  ask(request: EngineRequest, usage: Usage = { milliseconds: 0 }): Promise<Report> {
    const key = JSON.stringify(request)
    const report = this.#open.get(key) ?? this.#report(request, usage).finally(() => this.#open.delete(key))
    this.#open.set(key, report)
    return report
  }

  async #report(request: EngineRequest, usage: Usage): Promise<Report> {
    const cached = this.#cache?.read(request)
    if (cached) return cached
    const answer = await this.#send(request, usage)
    if ('exceeded' in answer) {
      // A Guard rule with no diagnostics would count as skipped.
      if (request.of === 'guard') throw new EngineFailure(answer.exceeded)
      return { diagnostics: [], incomplete: answer.exceeded }
    }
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
    this.#unwatch?.()
    this.#worker = undefined
    this.#waiting.length = 0
    this.#open.clear()
    if (worker) await Promise.all([worker.terminate(), this.#cache?.prune()])
  }

  #send(request: EngineRequest, usage: Usage): Promise<Outcome> {
    const answer = new Promise<Outcome>((resolve) => this.#enqueue({ request, usage, resolve }))
    this.#lastAnswer = answer
    return answer
  }

  #enqueue(job: Job): void {
    clearTimeout(this.#idle)
    this.#worker ??= this.#start()
    this.#worker.ref()
    this.#worker.postMessage(job.request)
    this.#waiting.push(job)
  }

  /** Watches the request that the engine is working on. WebAssembly can only be interrupted by ending its thread. */
  #enforceLimits({ usage }: Job): void {
    const { seconds, megabytes } = { ...LIMITS, ...this.#options.limits }
    const memoryBefore = process.memoryUsage.rss()
    let charged = performance.now()
    const charge = (): void => {
      const now = performance.now()
      usage.milliseconds += Math.min(now - charged, LONGEST_CHARGE_MILLISECONDS)
      charged = now
    }
    const check = (): void => {
      if (usage.milliseconds > seconds * 1000) this.#abandon(usage, `${seconds} s (lint.limits.seconds)`)
      else if (process.memoryUsage.rss() - memoryBefore > megabytes * 2 ** 20)
        this.#abandon(usage, `${megabytes} MB (lint.limits.megabytes)`)
    }
    const timer = setInterval(() => {
      charge()
      check()
    }, WATCH_MILLISECONDS)
    this.#unwatch = (): void => {
      this.#unwatch = undefined
      clearInterval(timer)
      charge()
    }
    check()
  }

  /** Gives up on one template's requests, and hands the others to a new worker. */
  #abandon(usage: Usage, limit: string): void {
    this.#unwatch?.()
    void this.#worker?.terminate()
    this.#worker = undefined
    for (const job of this.#waiting.splice(0)) {
      if (job.usage === usage) job.resolve({ exceeded: `The engine was stopped at its limit of ${limit}.` })
      else this.#enqueue(job)
    }
  }

  #start(): Worker {
    this.#options.debug('lint: starting the engine')
    const workerData: Start = { rules: this.#rules, snapshotFile: this.#cache?.snapshotFile }
    const worker = new Worker(join(PACKAGE_ROOT, 'dist', 'engine.worker.js'), {
      workerData,
      execArgv: [],
      resourceLimits: { maxYoungGenerationSizeMb: 4 },
    })
    worker.on('message', (answer: EngineResponse | typeof BEGUN) => {
      if (worker !== this.#worker) return
      this.#unwatch?.()
      if (answer === BEGUN) return this.#waiting[0] && this.#enforceLimits(this.#waiting[0])
      this.#waiting.shift()?.resolve(answer)
      if (this.#waiting.length > 0) return
      worker.unref()
      this.#idle = setTimeout(() => this.stop(), IDLE_MILLISECONDS).unref()
    })
    worker.on('error', (error: unknown) => {
      if (worker !== this.#worker) return
      this.#unwatch?.()
      this.#worker = undefined
      for (const { resolve } of this.#waiting.splice(0)) resolve({ failure: messageOf(error) })
    })
    return worker
  }
}
