// Multicast DNS (RFC 6762) with a socket for each network. The usual libraries send on one interface
// and in one version of IP, and keep all that they hear.

import { createSocket, type Socket } from 'node:dgram';
import { type Answer, AUTHORITATIVE_ANSWER, decode, encode, type Packet } from 'dns-packet';
import type { Lan } from './interfaces.ts';

const PORT = 5353;
const GROUP = { IPv4: '224.0.0.251', IPv6: 'ff02::fb' };
/** Ours are far smaller. */
const MAX_PACKET_BYTES = 512;
const SERVICE = '_pastwatch';
const SUFFIX = `.${SERVICE}._tcp.local`;

/** `name` and `proof` are one DNS label each. */
export type Message =
  | { type: 'question'; name: string }
  | { type: 'answer'; name: string; proof: string; port: number };

export class Mdns {
  private readonly socket: Socket;
  private readonly joined: Promise<boolean>;
  /** The network could not be used, perhaps only because its address was still being checked. */
  hasFailed = false;
  private isClosed = false;

  /** `hear` gets only what a neighbour on this network has sent. */
  constructor(
    private readonly lan: Lan,
    hear: (message: Message, from: string) => void,
  ) {
    const isIPv4 = lan.family === 'IPv4';
    // The port is shared with the system's own responder, and with other homes on this computer.
    const options = { reuseAddr: true, ipv6Only: !isIPv4 };
    this.socket = createSocket({ type: isIPv4 ? 'udp4' : 'udp6', ...options }).unref();
    this.socket.on('message', (data, { address }) => {
      const message = readMessage(data);
      if (message && lan.has(address)) hear(message, address);
    });
    this.joined = new Promise((resolve) => {
      this.socket.on('error', () => resolve(false)).bind(PORT, () => resolve(this.join()));
    });
    void this.joined.then((joined) => (this.hasFailed = !joined));
  }

  /** Answers are multicast too: a firewall takes a direct one for unasked, and one home gets it. */
  send(message: Message): void {
    void this.joined.then((joined) => {
      if (!joined || this.isClosed) return;
      this.socket.send(writeMessage(message), PORT, GROUP[this.lan.family], () => {});
    });
  }

  close(): void {
    if (!this.isClosed) this.socket.close();
    this.isClosed = true;
  }

  private join(): boolean {
    const { socket, lan } = this;
    try {
      socket.addMembership(GROUP[lan.family], lan.via);
      socket.setMulticastInterface(lan.via);
      // No router forwards these groups, whatever the limit, and the standard asks for this one.
      socket.setMulticastTTL(255);
      return true;
    } catch {
      return false;
    }
  }
}

export function writeMessage(message: Message): Buffer {
  const name = message.name + SUFFIX;
  if (message.type === 'question') {
    return encode({ type: 'query', questions: [{ type: 'SRV', name }] });
  }
  const data = { port: message.port, target: `${message.proof}.local` };
  const answer: Answer = { type: 'SRV', name, ttl: 1, data };
  return encode({ type: 'response', flags: AUTHORITATIVE_ANSWER, answers: [answer] });
}

/** Null for whatever is not one of ours, which is nearly all that a network carries. */
export function readMessage(data: Buffer): Message | null {
  if (data.length > MAX_PACKET_BYTES || !data.includes(SERVICE)) return null;
  let packet: Packet;
  try {
    packet = decode(data);
  } catch {
    return null;
  }
  const [[question], [answer]] = [packet.questions ?? [], packet.answers ?? []];
  const labelOf = (name: string) => name.slice(0, name.indexOf('.'));
  if (packet.type === 'query' && question?.name.endsWith(SUFFIX)) {
    return { type: 'question', name: labelOf(question.name) };
  }
  if (answer?.type !== 'SRV' || !answer.name.endsWith(SUFFIX) || answer.data.port === 0)
    return null;
  const { target, port } = answer.data;
  return { type: 'answer', name: labelOf(answer.name), proof: labelOf(target), port };
}
