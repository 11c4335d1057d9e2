// These packages ship no types. This is the part of them that is used.

declare module 'hyperdht' {
  export interface Address {
    host: string;
    port: number;
  }

  export interface Options {
    host: string;
    /** A range, end excluded. An empty one lets the system choose. */
    port: [number, number];
    bootstrap: [];
    keyPair: { publicKey: Buffer; secretKey: Buffer };
    ephemeral?: boolean;
    maxWindow: number;
  }

  export interface Stream {
    remotePublicKey: Buffer;
    rawStream: { packetsReceived: number } | null;
    destroyed: boolean;
    on(event: 'open' | 'close' | 'error', listener: () => void): void;
    destroy(): void;
  }

  export interface Server {
    listen(): Promise<unknown>;
    refresh(): void;
  }

  export default class DHT {
    constructor(options: Options);
    static bootstrapper(port: number, address: string, options: Options): DHT;
    bootstrapNodes: Address[];
    bind(): Promise<void>;
    fullyBootstrapped(): Promise<void>;
    address(): Address | null;
    addNode(address: Address): void;
    refresh(): void;
    register(name: string, plugin: object): void;
    connect(key: Buffer, options: { relayAddresses: Address[]; localConnection: boolean }): Stream;
    createServer(options: { shareLocalAddress: boolean }, accept: (stream: Stream) => void): Server;
    destroy(options: { force: boolean }): Promise<void>;
  }
}

declare module 'hyperdht/lib/plugin.js' {
  import type { Address } from 'hyperdht';

  export default class Plugin {
    constructor(name: string, version: number);
    name: string;
    request(request: { command: number }, to: Address): Promise<{ value: Buffer | null }>;
  }
}

declare module 'protomux-rpc' {
  import type { Stream } from 'hyperdht';

  export default class RPC {
    constructor(stream: Stream, options: { protocol: string });
    closed: boolean;
    respond(method: string, handler: (data: Buffer | null) => unknown): void;
    request(method: string, data: Uint8Array | null): Promise<Buffer | null>;
    event(method: string, data: Uint8Array | null): void;
  }
}
