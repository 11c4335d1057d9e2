import { setMaxListeners } from 'node:events';
import { readFile } from 'node:fs/promises';
import { endianness, networkInterfaces } from 'node:os';
import { findNatPmp, NAT_PMP_PORT } from './nat-pmp.ts';
import type { Router } from './router.ts';
import { findUpnp } from './upnp.ts';

/** The routers of this computer's IPv4 networks that may map a port, each as it answers. */
export async function findRouters(signal: AbortSignal): Promise<Promise<Router>[]> {
  setMaxListeners(0, signal);
  const networks = Object.values(networkInterfaces())
    .flatMap((some) => some ?? [])
    .filter(({ family, internal }) => family === 'IPv4' && !internal);
  const gateways = await linuxGateways().catch(() => networks.flatMap(usualGateway));
  return [
    ...gateways.map((address) => findNatPmp({ address, port: NAT_PMP_PORT }, signal)),
    ...networks.map(({ address }) => findUpnp(address, signal)),
  ];
}

async function linuxGateways(): Promise<string[]> {
  const routes = await readFile('/proc/net/route', 'utf8');
  return [...routes.matchAll(/^\S+\t0{8}\t(?!0{8})(\w{8})/gm)].map(([, hex = '']) => {
    const bytes = Buffer.from(hex, 'hex');
    return (endianness() === 'LE' ? bytes.reverse() : bytes).join('.');
  });
}

/** Other systems show their routes only through a program, and most routers take the first address. */
function usualGateway({ address, netmask }: { address: string; netmask: string }): string[] {
  const mask = netmask.split('.').map(Number);
  const parts = address.split('.').map((part, at) => Number(part) & (mask[at] ?? 0));
  const hasNeighbours = (mask[3] ?? 255) < 254;
  return hasNeighbours ? [parts.map((part, at) => (at === 3 ? part + 1 : part)).join('.')] : [];
}
