import { createSocket } from 'node:dgram';
import type { Address, Stream } from 'hyperdht';
import RPC from 'protomux-rpc';
import type { PublicKey } from '../core/ids.ts';
import { errorCode, PastError } from '../core/past-error.ts';
import type { Contact } from '../core/roster.ts';
import { METHOD_NAMES } from '../format/messages.ts';
import type { Identity } from '../format/signing.ts';
import { DEFAULT_PORT, type ListenAddress } from '../format/text-forms.ts';
import { hostNode, isLoopback, PROTOCOL, resolveContact } from './engine.ts';
import type { Caller, Service } from './network.ts';

/** With no port given, this many from the default are tried. */
const PORTS_TO_TRY = 50;

export interface Listener {
  contact: Contact;
  /** Joins other hosts in one DHT. Doing it again reunites a network that had split. */
  meet(contacts: Contact[]): Promise<void>;
  close(): Promise<void>;
}

/** Makes `service` a host at an address of this computer. */
export async function listen(
  identity: Identity,
  wanted: ListenAddress,
  service: Service,
): Promise<Listener> {
  const address = await claim(wanted);
  const { dht } = hostNode(identity, address);
  const loopback = isLoopback(address.host);
  const streams = new Set<Stream>();
  const server = dht.createServer({ shareLocalAddress: !loopback }, (stream) => {
    streams.add(stream);
    stream.on('close', () => streams.delete(stream));
    serve(stream, service);
  });
  try {
    await dht.fullyBootstrapped();
    await server.listen();
  } catch (error) {
    await dht.destroy({ force: true }).catch(() => {});
    throw explain(error, address);
  }

  return {
    contact: { address: wanted.address, port: address.port },
    async meet(contacts) {
      for (const contact of contacts) {
        const other = await resolveContact(contact).catch(() => null);
        const isSelf = other?.host === address.host && other.port === address.port;
        if (other && !isSelf && isLoopback(other.host) === loopback) dht.addNode(other);
      }
      dht.refresh();
      server.refresh();
    },
    async close() {
      for (const stream of streams) stream.destroy();
      await dht.destroy({ force: true });
    },
  };
}

function serve(stream: Stream, service: Service): void {
  const rpc = new RPC(stream, { protocol: PROTOCOL });
  const caller: Caller = {
    key: stream.remotePublicKey.toString('hex') as PublicKey,
    notify: (notice) => void (rpc.closed || rpc.event('notice', notice)),
  };
  stream.on('error', () => {});
  stream.on('close', () => service.disconnected(caller));
  rpc.respond('ping', () => null);
  for (const method of METHOD_NAMES) {
    rpc.respond(method, (data) => service.handle(caller, method, data ?? new Uint8Array()));
  }
}

/** Finds a port that can be bound. The engine must know it before it starts. */
async function claim({ address, port }: ListenAddress): Promise<Address> {
  const resolved = await resolveContact({ address, port: 0 }).catch(() => null);
  if (!resolved || resolved.host === '0.0.0.0') throw notLocal(address);
  const { host } = resolved;
  for (let tried = 0; ; tried++) {
    const candidate = { host, port: port ?? DEFAULT_PORT + tried };
    try {
      return { host, port: await probe(candidate) };
    } catch (error) {
      const searching = port === null && errorCode(error) === 'EADDRINUSE';
      if (!searching || tried >= PORTS_TO_TRY) throw explain(error, candidate);
    }
  }
}

function probe({ host, port }: Address): Promise<number> {
  const socket = createSocket('udp4');
  return new Promise((resolve, reject) => {
    socket.once('error', (error) => socket.close(() => reject(error)));
    socket.bind(port, host, () => {
      const bound = socket.address().port;
      socket.close(() => resolve(bound));
    });
  });
}

function notLocal(address: string): PastError {
  return new PastError(
    'usage',
    'bad-address',
    `${address} is not an address of this computer`,
    'give the one address at which the others reach it, as `ip address` or `ifconfig` shows',
  );
}

function explain(error: unknown, { host, port }: Address): unknown {
  const another = `${host}:${port < 65535 ? Math.max(port + 1, 1024) : DEFAULT_PORT}`;
  switch (errorCode(error)) {
    case 'EADDRNOTAVAIL':
      return notLocal(host);
    case 'EADDRINUSE': {
      const hint = `stop the program that is using it, or choose another port, such as ${another}`;
      return new PastError('system', 'port-in-use', `UDP port ${port} on ${host} is in use`, hint);
    }
    case 'EACCES': {
      const hint = `choose a port above 1023, such as ${another}`;
      return new PastError('system', 'no-permission', `this user may not use port ${port}`, hint);
    }
    default:
      return error;
  }
}
