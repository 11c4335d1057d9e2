// This computer's own addresses, and which others it reaches without a router.

import { BlockList, isIP } from 'node:net';
import { type NetworkInterfaceInfo, networkInterfaces } from 'node:os';
import { isLinkLocal, shortestIPv6 } from '../format/text-forms.ts';
import { isLoopback } from './resolve-contact.ts';

/** What a tunnel has, such as a VPN's. */
const NO_HARDWARE = '00:00:00:00:00:00';
/** A computer that runs containers has an interface for each. */
const MAX_LANS = 16;

/** One interface, in one version of IP. */
export interface Lan {
  family: 'IPv4' | 'IPv6';
  /** How a socket is told to use it. */
  via: string;
  own: string[];
  /** Whether a packet from this address was sent on it. */
  has(address: string): boolean;
}

function allInterfaces(): (NetworkInterfaceInfo & { name: string })[] {
  try {
    return Object.entries(networkInterfaces()).flatMap(([name, some = []]) =>
      some.map((one) => ({ ...one, name })),
    );
  } catch {
    // Some sandboxes refuse to list them.
    return [];
  }
}

/**
 * Those that another computer could use, in a steady order: IPv4, then private IPv6 addresses, which
 * outlast the public ones. A link-local address means nothing without the caller's own interface.
 */
export function ownAddresses(): string[] {
  const all = new Set(allInterfaces().map(({ address }) => address));
  const usable = [...all].filter((address) => !isLoopback(address) && !isLinkLocal(address));
  const rank = (address: string) => (isIP(address) === 4 ? 0 : address.startsWith('f') ? 1 : 2);
  return usable.sort().sort((a, b) => rank(a) - rank(b));
}

/** The one address that PAST_LISTEN keeps members to. Null if they may use any. */
export function onlyAddress(): string | null {
  const given = process.env.PAST_LISTEN ?? '';
  const address = shortestIPv6(given) ?? given;
  return ['', '0.0.0.0', '::'].includes(address) ? null : address;
}

/** Differs whenever an interface gains or loses an address. */
export function networkState(): string {
  const each = allInterfaces().map(({ name, cidr }) => `${name} ${cidr}`);
  return each.sort().join();
}

export function isOwnAddress(address: string): boolean {
  const [bare] = address.split('%');
  return isLoopback(address) || allInterfaces().some((one) => one.address === bare);
}

/** True for an address on this computer or on one of its own networks. A name never is. */
export function isOnLink(address: string): boolean {
  return isLoopback(address) || isWithin(allInterfaces(), address);
}

/** The networks on which this computer can ask its neighbours by multicast. */
export function lans(): Lan[] {
  const wired = allInterfaces().filter(({ internal, mac }) => !internal && mac !== NO_HARDWARE);
  const found = new Map<string, Lan>();
  const isMinor = ({ address }: NetworkInterfaceInfo) => Number(isLinkLocal(address));
  for (const { name, family, address } of [...wired].sort((a, b) => isMinor(a) - isMinor(b))) {
    const id = `${name} ${family}`;
    if (found.has(id)) continue;
    const same = wired.filter((one) => one.name === name && one.family === family);
    // Windows knows an interface by its number.
    const number = same.find(({ scopeid }) => scopeid)?.scopeid;
    const zone = process.platform === 'win32' ? String(number ?? 0) : name;
    found.set(id, {
      family,
      via: family === 'IPv4' ? address : `::%${zone}`,
      own: same.map((one) => one.address),
      has: (other) => (isLinkLocal(other) ? other.endsWith(`%${zone}`) : isWithin(same, other)),
    });
  }
  return [...found.values()].slice(0, MAX_LANS);
}

function isWithin(interfaces: NetworkInterfaceInfo[], address: string): boolean {
  const [bare = ''] = address.split('%');
  const version = isIP(bare);
  if (version === 0) return false;
  const subnets = new BlockList();
  for (const { address: own, family, cidr } of interfaces) {
    const type = family === 'IPv4' ? 'ipv4' : 'ipv6';
    if (cidr) subnets.addSubnet(own, Number(cidr.split('/')[1]), type);
  }
  return subnets.check(bare, version === 4 ? 'ipv4' : 'ipv6');
}
