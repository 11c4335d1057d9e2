import { BlockList, isIP } from 'node:net';
import type { Contact } from '../core/roster.ts';
import { isLoopback } from './resolve-contact.ts';

const LOCAL_RANGES = [
  ['10.0.0.0', 8, 'ipv4'],
  ['100.64.0.0', 10, 'ipv4'],
  ['169.254.0.0', 16, 'ipv4'],
  ['172.16.0.0', 12, 'ipv4'],
  ['192.168.0.0', 16, 'ipv4'],
  ['fc00::', 7, 'ipv6'],
  ['fe80::', 10, 'ipv6'],
] as const;

/** From how far away the best of these can be reached, to judge by the addresses alone. */
export function scopeOf(contacts: readonly Contact[]): 'computer' | 'lan' | 'anywhere' {
  const outside = contacts.filter(({ address }) => !isLoopback(address));
  if (outside.length === 0) return 'computer';
  return outside.every(({ address }) => isLocal(address)) ? 'lan' : 'anywhere';
}

function isLocal(address: string): boolean {
  const version = isIP(address);
  if (version === 0) return /^[^.]+$|\.(local|lan|internal|home\.arpa)$/.test(address);
  const ranges = new BlockList();
  for (const [start, bits, type] of LOCAL_RANGES) ranges.addSubnet(start, bits, type);
  return ranges.check(address, version === 4 ? 'ipv4' : 'ipv6');
}
