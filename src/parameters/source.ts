/** Where a parameter's value came from. Plans and plugins read this, so a kind never changes its meaning. */
export type ValueSource =
  | { readonly kind: 'flag' }
  | { readonly kind: 'prompt' }
  | { readonly kind: 'settings'; readonly stack: string }
  /** `stack` is set when the resolver reads another stack's output. */
  | { readonly kind: 'resolver'; readonly resolver: string; readonly stack?: string | undefined }
  /** `origin` is `stack`, followed by the path to the nested stack that has the output. */
  | { readonly kind: 'applied-stack'; readonly stack: string; readonly origin: string; readonly output: string }
  | { readonly kind: 'current' }
  | { readonly kind: 'default' }
  | { readonly kind: 'hook' }
  | { readonly kind: 'change-set' }
  /** The value exists only once another stack is deployed. `name` is what it waits for, as in `network.VpcId`. */
  | { readonly kind: 'unknown'; readonly name: string }

/** Completes "The value came from …". */
export function describeSource(source: ValueSource): string {
  switch (source.kind) {
    case 'flag':
      return '--parameters'
    case 'prompt':
      return 'the prompt'
    case 'settings':
      return `the settings of ${source.stack}`
    case 'resolver':
      return `the resolver ${source.resolver}`
    case 'applied-stack':
      return `the output ${source.output} of ${source.origin}`
    case 'current':
      return 'the current value'
    case 'default':
      return 'the default'
    case 'hook':
      return 'a before hook'
    case 'change-set':
      return 'the plan'
    case 'unknown':
      return source.name
  }
}

export function isFromAnotherStack(source: ValueSource): boolean {
  return source.kind === 'applied-stack' || (source.kind === 'resolver' && source.stack !== undefined)
}
