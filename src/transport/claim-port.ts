import { createSocket } from 'node:dgram';
import { type AddressInfo, createServer, type Server } from 'node:net';
import type { Address } from 'hyperdht';
import { DEFAULT_PORT, formatContact, isIPv6, type ListenAddress } from '../format/text-forms.ts';
import { errorCode, PastError } from '../system/past-error.ts';
import { isLoopback, resolveContact } from './resolve-contact.ts';

/** With no port given, this many are tried. */
const PORTS_TO_TRY = 50;
export const EVERY_INTERFACE = ['0.0.0.0', '::'];

export interface BoundPort {
  /** Listening already. The UDP port is free, since the engine must bind that itself. */
  tcp: Server;
  /** As others see it. */
  address: Address;
  bind: string;
  /** The DHT runs only over IPv4. */
  hasUdp: boolean;
}

/** Finds a port that is free for both TCP and UDP. */
export async function claimPort(wanted: ListenAddress): Promise<BoundPort> {
  const { host, bind } = await chooseAddresses(wanted);
  for (let tried = 0; ; tried++) {
    let [protocol, port] = ['TCP', wanted.port ?? DEFAULT_PORT + tried];
    const tcp = createServer();
    try {
      await new Promise<void>((resolve, reject) =>
        tcp.on('error', reject).listen({ host: bind, port, backlog: 1024 }, resolve),
      );
      [protocol, port] = ['UDP', (tcp.address() as AddressInfo).port];
      const hasUdp = !isIPv6(host) && !isIPv6(bind);
      if (hasUdp) await probeUdp({ host: bind, port });
      return { tcp, address: { host, port }, bind, hasUdp };
    } catch (error) {
      tcp.close();
      const searching = !wanted.port && errorCode(error) === 'EADDRINUSE';
      if (!searching || tried >= PORTS_TO_TRY) {
        throw explainBindError(error, protocol, { host: bind, port });
      }
    }
  }
}

async function chooseAddresses({ address, bind }: ListenAddress) {
  const { host } = await resolveContact({ address, port: 0 }).catch(() => {
    const hint = 'check the name, or give an IP address';
    throw new PastError('usage', 'bad-address', `the name ${address} does not resolve`, hint);
  });
  if (EVERY_INTERFACE.includes(host)) throw notLocal(host);
  if (isIPv6(host) && bind === '0.0.0.0') return { host, bind: '::' };
  if (!isLoopback(host) || isLoopback(address)) return { host, bind: bind ?? host };

  // Many systems give their own name a loopback address, which no other computer can reach.
  if (bind && !EVERY_INTERFACE.includes(bind)) return { host: bind, bind };
  throw new PastError(
    'usage',
    'bad-address',
    `on this computer ${address} means ${host}, which no other computer can reach`,
    `run \`upd start --host ${address} --bind ADDRESS\`, with the address that the others reach`,
  );
}

function probeUdp({ host, port }: Address): Promise<void> {
  const socket = createSocket('udp4');
  return new Promise((resolve, reject) => {
    socket.once('error', (error) => socket.close(() => reject(error)));
    socket.bind(port, host, () => socket.close(resolve));
  });
}

function notLocal(address: string): PastError {
  return new PastError(
    'usage',
    'bad-address',
    `${address} is not an address of this computer`,
    'give one that `ip address` or `ifconfig` shows; ' +
      'behind a router, see --bind and --behind-nat in `upd start --help`',
  );
}

export function explainBindError(error: unknown, protocol: string, { host, port }: Address) {
  const next = port < 65535 ? Math.max(port + 1, 1024) : DEFAULT_PORT;
  const another = formatContact({ address: host, port: next });
  switch (errorCode(error)) {
    case 'EADDRNOTAVAIL':
    case 'EAFNOSUPPORT':
      return notLocal(host);
    case 'EADDRINUSE': {
      const message = `${protocol} port ${port} on ${host} is in use`;
      const hint = `stop the program that is using it, or choose another port, such as ${another}`;
      return new PastError('system', 'port-in-use', message, hint);
    }
    case 'EACCES': {
      const hint = `choose a port above 1023, such as ${another}`;
      return new PastError('system', 'no-permission', `this user may not use port ${port}`, hint);
    }
    default:
      return error;
  }
}
