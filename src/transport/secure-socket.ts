// Gives a TCP socket the handshake and the encrypted stream that hyperdht uses over UDP: Noise IK,
// then libsodium's secretstream. IK knows the host's key in advance, so its first message can
// already carry a request.

import type { Socket } from 'node:net';
import SecretStream from '@hyperswarm/secret-stream';
import curve from 'noise-curve-ed';
import Noise from 'noise-handshake';
import type { PublicKey } from '../core/ids.ts';
import { decode, encode, Malformed } from '../format/codec.ts';
import { domain } from '../format/hash.ts';
import {
  acceptanceCodec,
  type FirstRequest,
  openingCodec,
  proposalCodec,
} from '../format/link-messages.ts';
import type { Identity } from '../format/signing.ts';
import { keyPairOf } from './key-pair.ts';
import type { ReplayGuard } from './replay-guard.ts';
import { readFrame, writeFrame } from './tcp-frames.ts';

const EPHEMERAL_KEY_BYTES = 32;

export interface Secured<First> {
  stream: SecretStream;
  /** The request that the host took from the handshake, if it took one. */
  first: First | null;
}

function begin(identity: Identity, host?: PublicKey): Noise {
  const noise = new Noise('IK', host !== undefined, keyPairOf(identity), { curve });
  noise.initialise(domain('tcp'), host && Buffer.from(host, 'hex'));
  return noise;
}

function encrypt(socket: Socket, isCaller: boolean, { tx, rx, hash, s, rs }: Noise): SecretStream {
  const handshake = { tx, rx, hash, publicKey: s.publicKey, remotePublicKey: rs };
  const stream = new SecretStream(isCaller, socket, { handshake });
  stream.on('error', () => {});
  return stream;
}

/** The caller's side. It speaks without waiting for `greeted`, which reads what comes first. */
export async function proposeHandshake<First extends FirstRequest>(
  socket: Socket,
  identity: Identity,
  host: PublicKey,
  first: First | null,
  greeted: () => Promise<void>,
): Promise<Secured<First>> {
  const noise = begin(identity, host);
  const proposal = encode(proposalCodec, { time: Date.now(), first });
  writeFrame(socket, openingCodec, { type: 'handshake', noise: noise.send(proposal) });
  await greeted();
  const reply = await readFrame(socket, openingCodec);
  if (reply.type !== 'handshake') throw new Malformed('it is not a handshake');
  const taken = decode(acceptanceCodec, noise.recv(reply.noise));
  return { stream: encrypt(socket, true, noise), first: taken ? first : null };
}

/** The host's side. Throws unless the message was made for this key. */
export function acceptHandshake(
  socket: Socket,
  identity: Identity,
  message: Uint8Array,
  replays: ReplayGuard,
): Secured<FirstRequest> {
  const noise = begin(identity);
  const ephemeral = Buffer.from(message.subarray(0, EPHEMERAL_KEY_BYTES)).toString('hex');
  const { time, first } = decode(proposalCodec, noise.recv(message));
  const taken = first !== null && replays.isFresh(ephemeral, time, Date.now());
  const acceptance = noise.send(encode(acceptanceCodec, taken));
  writeFrame(socket, openingCodec, { type: 'handshake', noise: acceptance });
  return { stream: encrypt(socket, false, noise), first: taken ? first : null };
}
