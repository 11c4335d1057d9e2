import { MAX_TEXT_BYTES } from '../core/merge/merge-file.ts';
import type { OpenFile } from '../operations/history/cat.ts';
import type { Output } from './output.ts';

/**
 * A file's bytes, to write once the store is free. One that is too large to hold is written at once
 * and gives none, so the store stays open until the reader has taken it all.
 */
export async function holdOrWrite(output: Output, { parts, size }: OpenFile): Promise<Buffer> {
  if (size <= MAX_TEXT_BYTES) return Buffer.concat([...parts]);
  for (const part of parts) {
    output.signal.throwIfAborted();
    await output.write(part);
  }
  return Buffer.alloc(0);
}
