import type SecretStream from '@hyperswarm/secret-stream';
import type { ProjectId, PublicKey } from '../core/ids.ts';
import type { Contact } from '../core/roster.ts';
import { topicOf } from '../format/link-messages.ts';
import type { Identity } from '../format/signing.ts';
import { engineProblem } from './engine-problem.ts';
import type { EngineNode } from './engine.ts';
import { NoDht, Unreachable } from './network.ts';
import { hasIPv4, isLoopback, resolveAll } from './resolve-contact.ts';

/**
 * A caller's way into the DHT. Loopback contacts and the others have a node each, made when first
 * needed: loading the engine takes longer than most commands do.
 */
export class ClientNodes {
  private readonly nodes = new Map<boolean, Promise<EngineNode>>();
  private closed = false;

  constructor(private readonly identity: Identity) {}

  async keyAt(contact: Contact): Promise<PublicKey> {
    const [address] = await resolveAll([contact]);
    if (!address) throw new Unreachable('no answer');
    return (await this.node(isLoopback(address.host))).keyAt(address);
  }

  /**
   * Tries the host's own addresses, and at the same time looks its key up, starting from `seeds`.
   * That finds a host that has moved or is behind NAT.
   */
  async connect(
    key: PublicKey,
    own: Contact[],
    seeds: Contact[],
    signal: AbortSignal,
  ): Promise<{ stream: SecretStream; confined: boolean }> {
    const direct = await resolveAll(own);
    const attempts = (await this.enter([...own, ...seeds])).map(async ({ dht, confined }) => {
      signal.throwIfAborted();
      const stream = dht.connect(Buffer.from(key, 'hex'), {
        relayAddresses: direct.filter(({ host }) => isLoopback(host) === confined),
        localConnection: !confined,
        // With fewer than three nodes to ask, its shortcut can settle on a socket that then closes.
        fastOpen: false,
      });
      stream.on('error', () => {});
      signal.addEventListener('abort', () => stream.destroy());
      await heardFrom(stream);
      return { stream, confined };
    });
    return Promise.any(attempts);
  }

  /** Calls `found` with each key that has announced the project, until `signal` is aborted. */
  async lookUp(
    project: ProjectId,
    seeds: Contact[],
    found: (key: PublicKey) => void,
    signal: AbortSignal,
  ): Promise<void> {
    const lookups = (await this.enter(seeds)).map(async ({ dht }) => {
      signal.throwIfAborted();
      const query = dht.lookup(Buffer.from(topicOf(project), 'hex'));
      signal.addEventListener('abort', () => query.destroy());
      for await (const { peers } of query) {
        for (const { publicKey } of peers) found(publicKey.toString('hex') as PublicKey);
      }
    });
    await Promise.allSettled(lookups);
  }

  async close(): Promise<void> {
    this.closed = true;
    const ending = [...this.nodes.values()].map(async (node) =>
      (await node).dht.destroy({ force: true }),
    );
    await Promise.allSettled(ending);
  }

  /** The nodes that these contacts lead from. A node forgets a contact that once failed it. */
  private async enter(contacts: Contact[]): Promise<EngineNode[]> {
    const entered = new Set<EngineNode>();
    for (const address of await resolveAll(contacts)) {
      // With no network at all, a command need not wait to learn that no host answers.
      if (!isLoopback(address.host) && !hasIPv4()) continue;
      const node = await this.node(isLoopback(address.host));
      node.dht.addNode(address);
      entered.add(node);
    }
    return [...entered];
  }

  private node(confined: boolean): Promise<EngineNode> {
    if (this.closed) throw new Unreachable('no answer');
    const problem = engineProblem();
    if (problem) throw new NoDht(problem);
    const node =
      this.nodes.get(confined) ??
      import('./engine.ts').then(({ clientNode }) => clientNode(this.identity, confined));
    this.nodes.set(confined, node);
    return node;
  }
}

/** The engine opens a stream on the strength of a handshake, which may have come by another path. */
export async function heardFrom(stream: SecretStream): Promise<void> {
  if (!(await stream.opened)) throw new Unreachable('no answer');
  if (stream.rawStream?.packetsReceived) return;
  await new Promise((resolve, reject) => {
    stream.rawStream?.on('data', resolve);
    stream.on('close', () => reject(new Unreachable('no answer')));
  });
}
