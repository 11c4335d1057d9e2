// This computer's own addresses, and which others it reaches without a router.

import { BlockList, isIP } from 'node:net';
import { networkInterfaces } from 'node:os';
import { isLoopback } from './resolve-contact.ts';

function allInterfaces() {
  try {
    return Object.values(networkInterfaces()).flatMap((some) => some ?? []);
  } catch {
    // Some sandboxes refuse to list them.
    return [];
  }
}

/** Those that another computer could use, in a steady order. */
export function ownAddresses(): string[] {
  const usable = allInterfaces().filter(
    ({ address, family }) => family === 'IPv4' && !isLoopback(address),
  );
  return [...new Set(usable.map(({ address }) => address))].sort();
}

export function isOwnAddress(address: string): boolean {
  return isLoopback(address) || allInterfaces().some((one) => one.address === address);
}

/** True for an address on this computer or on one of its own networks. A name never is. */
export function isOnLink(address: string): boolean {
  if (isLoopback(address)) return true;
  const version = isIP(address);
  if (version === 0) return false;
  const links = new BlockList();
  for (const { address: own, family, cidr } of allInterfaces()) {
    const type = family === 'IPv4' ? 'ipv4' : 'ipv6';
    if (cidr) links.addSubnet(own, Number(cidr.split('/')[1]), type);
  }
  return links.check(address, version === 4 ? 'ipv4' : 'ipv6');
}
