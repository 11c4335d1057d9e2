// These packages ship no types. This is the part of them that is used.

declare module 'hyperdht' {
  import type Stream from '@hyperswarm/secret-stream';

  export interface Address {
    host: string;
    port: number;
  }

  export interface KeyPair {
    publicKey: Buffer;
    secretKey: Buffer;
  }

  export interface Options {
    host: string;
    /** A range, end excluded. An empty one lets the system choose. */
    port: [number, number];
    bootstrap: string[];
    keyPair: KeyPair;
    ephemeral?: boolean;
    connectionKeepAlive?: number;
    maxWindow: number;
    maxSize: number;
  }

  export interface ConnectOptions {
    relayAddresses?: Address[];
    localConnection: boolean;
    fastOpen?: boolean;
    /** Called once both NATs are known and can be punched. False gives up. */
    holepunch?: () => boolean;
  }

  export interface ServerOptions {
    shareLocalAddress: boolean;
    /** True turns the caller away. */
    firewall: (key: Buffer, handshake: unknown, from: Address) => boolean;
    relayThrough?: () => Buffer | null;
  }

  export interface Server {
    /** The nodes that have taken its announcement. */
    relayAddresses: Address[];
    listen(): Promise<unknown>;
    refresh(): void;
    close(): Promise<void>;
  }

  export interface Query extends AsyncIterable<{ peers: { publicKey: Buffer }[] }> {
    finished(): Promise<void>;
    destroy(): void;
  }

  export default class DHT {
    constructor(options: Options);
    static bootstrapper(port: number, address: string, options: Options): DHT;
    defaultKeyPair: KeyPair;
    destroyed: boolean;
    /** While it is true, requests leave by another socket. */
    firewalled: boolean;
    /** Its NAT gives each flow another port. */
    randomized: boolean;
    stats: { requests: { responses: number } };
    health: { reset(): void };
    fullyBootstrapped(): Promise<void>;
    /** `to` is this node's address, as that one sees it. */
    ping(address: Address): Promise<{ to: Address }>;
    addNode(address: Address): void;
    /** The routing table. */
    toArray(): Address[];
    refresh(): void;
    register(name: string, plugin: object): void;
    announce(topic: Buffer, keyPair: KeyPair): Query;
    lookup(topic: Buffer): Query;
    connect(key: Buffer, options: ConnectOptions): Stream;
    createServer(options: ServerOptions, accept: (stream: Stream) => void): Server;
    createRawStream(options: object): unknown;
    destroy(options: { force: boolean }): Promise<void>;
  }
}

declare module 'hyperdht/lib/constants.js' {
  export const BOOTSTRAP_NODES: string[];
}

declare module 'hyperdht/lib/plugin.js' {
  import type { Address } from 'hyperdht';

  export default class Plugin {
    constructor(name: string, version: number);
    name: string;
    request(request: { command: number }, to: Address): Promise<{ value: Buffer | null }>;
  }
}

declare module '@hyperswarm/secret-stream' {
  import type { Socket } from 'node:net';

  /** A TCP socket, or a stream over UDP. */
  interface RawStream {
    bytesRead?: number;
    packetsReceived?: number;
    remoteHost?: string;
    on(event: 'data', listener: (chunk: Buffer) => void): void;
  }

  type Handshake = Record<'tx' | 'rx' | 'hash' | 'publicKey' | 'remotePublicKey', Buffer>;

  export default class SecretStream {
    constructor(isInitiator: boolean, socket: Socket, options: { handshake: Handshake });
    publicKey: Buffer;
    remotePublicKey: Buffer;
    rawStream: RawStream | null;
    /** Counts whole messages only. */
    rawBytesRead: number;
    rawBytesWritten: number;
    /** False if it closed first. */
    opened: Promise<boolean>;
    destroying: boolean;
    on(event: 'open' | 'close' | 'end' | 'drain' | 'data', listener: () => void): void;
    on(event: 'error', listener: (error: Error) => void): void;
    sendKeepAlive(): void;
    pause(): void;
    resume(): void;
    destroy(): void;
  }
}

declare module 'noise-handshake' {
  import type { KeyPair } from 'hyperdht';

  export default class Noise {
    constructor(pattern: 'IK', isInitiator: boolean, keyPair: KeyPair, options: { curve: object });
    initialise(prologue: Buffer, remoteKey?: Buffer): void;
    send(payload: Uint8Array): Buffer;
    recv(message: Uint8Array): Buffer;
    s: KeyPair;
    rs: Buffer;
    tx: Buffer;
    rx: Buffer;
    hash: Buffer;
  }
}

declare module 'blind-relay' {
  import type Stream from '@hyperswarm/secret-stream';

  export class Server {
    constructor(options: { createStream: (options: object) => unknown });
    stats: { pairings: { requested: number } };
    accept(
      stream: Stream,
      options: { id: Buffer },
    ): { on(event: 'error', ignore: () => void): void };
  }
}

declare module 'protomux-rpc' {
  import type Stream from '@hyperswarm/secret-stream';

  export default class RPC {
    constructor(stream: Stream, options: { protocol: string });
    closed: boolean;
    /** `drained` is false while the stream holds more than it wants to. */
    mux: { drained: boolean };
    on(event: 'close', listener: () => void): void;
    respond(method: string, handler: (data: Buffer | null) => unknown): void;
    request(method: string, data: Uint8Array | null): Promise<Buffer | null>;
    event(method: string, data: Uint8Array | null): void;
  }
}

declare module 'proxy-from-env' {
  /** The empty string if there is none. */
  export function getProxyForUrl(url: string): string;
}

declare module 'noise-curve-ed' {
  const curve: object;
  export default curve;
}

declare module 'sodium-javascript' {
  const sodium: object;
  export default sodium;
}
