import type { BlockId } from '../core/ids.ts';
import { Malformed } from './codec.ts';
import { hashOf } from './hash.ts';
import { LIMITS } from './limits.ts';
import type { Verified } from './signing.ts';

export type Block = Verified<{ id: BlockId; bytes: Uint8Array }>;

export function makeBlock(bytes: Uint8Array): Block {
  if (bytes.length > LIMITS.packBytes) throw new Malformed('it is too large for a block');
  return { id: hashOf('block', bytes), bytes } as Block;
}

export function verifyBlock(id: BlockId, bytes: Uint8Array): Block {
  const block = makeBlock(bytes);
  if (block.id !== id) throw new Malformed('its hash is wrong');
  return block;
}
