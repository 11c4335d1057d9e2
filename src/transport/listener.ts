import type { ProjectId } from '../core/ids.ts';
import type { Contact } from '../core/roster.ts';
import { encode } from '../format/codec.ts';
import { addressCodec } from '../format/link-messages.ts';
import type { Identity } from '../format/signing.ts';
import type { ListenAddress } from '../format/text-forms.ts';
import { Acceptor } from './acceptor.ts';
import { Announcer } from './announcer.ts';
import { claimPort, explainBindError } from './claim-port.ts';
import { engineProblem } from './engine-problem.ts';
import { HOST_LIMITS } from './inbound.ts';
import type { Service } from './network.ts';
import { isLoopback, RecentAddresses } from './resolve-contact.ts';

const LOOPBACK_WITHIN: Record<string, string> = { '0.0.0.0': '127.0.0.1', '::': '::1' };

export interface Listener {
  /** Null behind NAT. */
  contact: Contact | null;
  /** Where this computer itself can dial it, which a router may not allow at `contact`. */
  door?: Contact;
  /** Keeps the host in one DHT with these contacts, as a holder of these projects. Call it often. */
  meet(contacts: Contact[], projects: ProjectId[], nodes?: Contact[]): Promise<void>;
  /** The nodes that it knows now, which a later `meet` can start from. */
  nodes(): Promise<Contact[]>;
  close(): Promise<void>;
}

/**
 * Makes `service` a host at an address, and a relay for hosts behind NAT: over TCP, and over UDP too
 * if the DHT can run on this computer and at that address.
 */
export async function listen(
  identity: Identity,
  wanted: ListenAddress,
  service: Service,
  limits = HOST_LIMITS,
): Promise<Listener & { contact: Contact }> {
  const acceptor = new Acceptor(identity, service, limits);
  const { tcp, address, bind, hasUdp } = await claimPort(wanted);
  tcp.on('connection', (socket) => acceptor.takeSocket(socket));
  const closeTcp = () => {
    tcp.close();
    acceptor.connections.endAll();
  };
  const contact = { address: wanted.address, port: address.port };
  const door = { address: LOOPBACK_WITHIN[bind] ?? bind, port: address.port };
  if (!hasUdp || engineProblem()) {
    return {
      contact,
      door,
      meet: () => Promise.resolve(),
      nodes: () => Promise.resolve([]),
      close: () => Promise.resolve(closeTcp()),
    };
  }

  const [{ hostNode }, { UdpRelay }] = await Promise.all([
    import('./engine.ts'),
    import('./udp-relay.ts'),
  ]);
  const node = await hostNode(identity, address, bind).catch((error: unknown) => {
    closeTcp();
    throw explainBindError(error, 'UDP', address);
  });

  const relay = new UdpRelay(node.dht);
  const announcer = new Announcer(node, acceptor.connections, (stream) => {
    const rpc = acceptor.takeStream(stream);
    if (!rpc) return;
    rpc.event('address', encode(addressCodec, contact));
    relay.offerTo(stream);
  });
  await announcer.listen();

  const addresses = new RecentAddresses();
  return {
    contact,
    door,
    async meet(contacts, projects, nodes = []) {
      const others = (await addresses.of([...contacts, ...nodes])).filter(
        ({ host, port }) =>
          isLoopback(host) === node.confined && (host !== address.host || port !== address.port),
      );
      if (others.length > 0 || announcer.nodes().length > 0) {
        await announcer.keepUp(others, projects);
      }
    },
    nodes: () => Promise.resolve(announcer.nodes()),
    async close() {
      closeTcp();
      await announcer.close();
    },
  };
}
