import { isIPv4, isIPv6, SocketAddress } from 'node:net'

/**
 * `Fn::Cidr`: the first `count` subnets of `block` with `hostBits` host bits each, or `undefined` if they do not fit.
 */
export function cidrBlocks(block: string, count: number, hostBits: number): string[] | undefined {
  const [address = '', length] = block.split('/')
  const width = isIPv4(address) ? 32 : isIPv6(address) ? 128 : 0
  const freeBits = width - Number(length)
  const isSound = [count, hostBits, freeBits].every(Number.isInteger) && width > 0 && freeBits <= width
  if (!isSound || count < 1 || count > 256 || hostBits < 0 || count > 2 ** (freeBits - hostBits)) return undefined

  const [parse, format] = width === 32 ? [parseV4, formatV4] : [parseV6, formatV6]
  const base = (parse(address) >> BigInt(freeBits)) << BigInt(freeBits)
  const subnet = (index: number): string => format(base + (BigInt(index) << BigInt(hostBits)))
  return Array.from({ length: count }, (_, index) => `${subnet(index)}/${width - hostBits}`)
}

function parseV4(address: string): bigint {
  return address.split('.').reduce((value, octet) => (value << 8n) | BigInt(octet), 0n)
}

function formatV4(value: bigint): string {
  return [24n, 16n, 8n, 0n].map((shift) => (value >> shift) & 0xffn).join('.')
}

function parseV6(address: string): bigint {
  const [head = [], tail = []] = address.split('::').map((half) => half.split(':').filter(Boolean))
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail]
  return groups.reduce((value, group) => (value << 16n) | BigInt(Number.parseInt(group, 16)), 0n)
}

function formatV6(value: bigint): string {
  const address = value
    .toString(16)
    .padStart(32, '0')
    .replace(/(.{4})(?!$)/g, '$1:')
  return new SocketAddress({ address, family: 'ipv6' }).address
}
