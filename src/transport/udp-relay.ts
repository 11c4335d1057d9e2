import type SecretStream from '@hyperswarm/secret-stream';
import { Server } from 'blind-relay';
import type DHT from 'hyperdht';

/** The engine opens a connection for each call that it wants relayed, so one would do. */
const MAX_CALLS_A_CONNECTION = 4;

/** Passes packets, which it cannot read, between peers that cannot punch a hole to each other. */
export class UdpRelay {
  private readonly server: Server;
  private counted = 0;

  constructor(dht: DHT) {
    const createStream = (options: object) => dht.createRawStream({ ...options, framed: true });
    this.server = new Server({ createStream });
  }

  offerTo(stream: SecretStream): void {
    this.server.accept(stream, { id: stream.remotePublicKey }).on('error', () => {});
    let calls = 0;
    // The server has just read the same message, so any new calls are this stream's.
    stream.on('data', () => {
      const { requested } = this.server.stats.pairings;
      calls += requested - this.counted;
      this.counted = requested;
      if (calls > MAX_CALLS_A_CONNECTION) stream.destroy();
    });
  }
}
