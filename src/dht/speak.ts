import type SecretStream from '@hyperswarm/secret-stream';
import type RPC from 'protomux-rpc';
import { PROTOCOL } from '../format/link-messages.ts';
import { requireLibrary } from './require-library.ts';

const Rpc = requireLibrary('protomux-rpc') as typeof RPC;

/** Starts the protocol on an encrypted stream, whatever carries it. */
export function speak(stream: SecretStream): RPC {
  return new Rpc(stream, { protocol: PROTOCOL });
}
