import type { CompiledStack } from '../compile/stack.ts'

export type Protectable = Pick<CompiledStack, 'stack' | 'stackSet'> & Partial<Pick<CompiledStack, 'options' | 'tree'>>

/** The termination protection that an existing stack is to get, or `undefined` if its protection stays as it is. */
export function protectionChange({ stack, stackSet, tree, options }: Protectable): boolean | undefined {
  // The general options also reach stack sets and other providers' stacks, which have no protection.
  if (!stack || stackSet || tree?.dialect) return undefined
  return options?.terminationProtection === stack.terminationProtection ? undefined : options?.terminationProtection
}
