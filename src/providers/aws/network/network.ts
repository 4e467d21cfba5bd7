import type { CaBundle } from './ca-bundle.ts'
import { proxyFor } from './proxy.ts'
import type { Route } from './route.ts'

/** What an SDK client takes as its `requestHandler`. */
export interface RequestHandler extends Route {
  readonly metadata: { readonly handlerProtocol: string }
}

/** Makes the request handlers of one run's AWS clients, which use the proxies and CA bundles that the user has set. */
export class Network {
  readonly #env: NodeJS.ProcessEnv
  /** By profile. Parsing a bundle takes tens of milliseconds, so clients share the result. */
  readonly #bundles = new Map<string | undefined, Promise<CaBundle | undefined>>()

  constructor(env: NodeJS.ProcessEnv) {
    this.#env = env
  }

  /**
   * Each client gets its own connections, since a plugin may destroy its client. Code is loaded at the first request.
   */
  requestHandler(profile: string | undefined): RequestHandler {
    const routes = new Map<string, Promise<Route>>()
    const handle: Route['handle'] = async (request, options) => {
      const proxy = proxyFor(request, this.#env)
      const usesTls = request.protocol === 'https:' || proxy?.url.protocol === 'https:'
      const bundle = usesTls ? await this.#bundle(profile) : undefined
      const key = `${request.protocol} ${proxy?.variable}`
      const route = routes.get(key) ?? import('./route.ts').then(({ openRoute }) => openRoute(proxy, bundle))
      routes.set(key, route)
      return (await route).handle(request, options)
    }
    const destroy = (): void => {
      for (const route of routes.values()) void route.then((opened) => opened.destroy())
    }
    return { metadata: { handlerProtocol: 'http/1.1' }, handle, destroy }
  }

  #bundle(profile: string | undefined): Promise<CaBundle | undefined> {
    const bundle =
      this.#bundles.get(profile) ?? import('./ca-bundle.ts').then((module) => module.loadCaBundle(profile, this.#env))
    this.#bundles.set(profile, bundle)
    return bundle
  }
}
