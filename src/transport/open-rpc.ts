import type SecretStream from '@hyperswarm/secret-stream';
import RPC from 'protomux-rpc';
import { PROTOCOL } from '../format/link-messages.ts';

/** Starts the protocol on an encrypted stream, whatever carries it. */
export function openRpc(stream: SecretStream): RPC {
  return new RPC(stream, { protocol: PROTOCOL });
}
