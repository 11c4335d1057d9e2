import { type AddressInfo, createServer, type Server } from 'node:net';
import type { Identity } from '../format/signing.ts';
import { errorCode } from '../system/past-error.ts';
import { Acceptor } from './acceptor.ts';
import { HOST_LIMITS } from './inbound.ts';
import type { Service } from './network.ts';

/** Just below the hosts' usual port, so that a firewall can be told of both at once. */
const MEMBER_PORT = 4779;

/** Where other members reach this computer: one TCP port, whatever addresses it has. */
export class MemberListener {
  private constructor(
    private readonly server: Server,
    readonly acceptor: Acceptor,
    /** Null for every address. */
    readonly bind: string | null,
    readonly port: number,
  ) {}

  /** On the port that it had before if that is free, since others know that one. */
  static async start(
    identity: Identity,
    service: Service,
    bind: string | null,
    before: number | null,
  ): Promise<MemberListener> {
    const acceptor = new Acceptor(identity, service, HOST_LIMITS, { relays: false });
    const server = createServer((socket) => acceptor.takeSocket(socket)).on('error', () => {});
    const listen = (port: number) =>
      new Promise<void>((resolve, reject) =>
        server.once('error', reject).listen({ host: bind ?? undefined, port }, resolve),
      );
    await listen(before ?? MEMBER_PORT).catch((error: unknown) => {
      if (!['EADDRINUSE', 'EACCES'].includes(errorCode(error) ?? '')) throw error;
      return listen(0);
    });
    return new MemberListener(server, acceptor, bind, (server.address() as AddressInfo).port);
  }

  close(): void {
    this.server.close();
    this.acceptor.connections.endAll();
  }
}
