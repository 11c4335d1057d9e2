import { checkpoint } from '../../system/checkpoint.ts';
import { literalsOf } from './glob.ts';

const KEY_BYTES = 8;

const extend = (hash: number, byte: number) => (Math.imul(hash, 16777619) + byte + 1) & 0x3fffffff;

/**
 * Narrows any number of globs to the few that a text could match. Each is filed under a short piece
 * of text that it requires, and of those pieces under the one that the fewest others have taken.
 */
export class GlobIndex {
  /** By the hash of the piece. A collision only adds a candidate. */
  private readonly buckets = new Map<number, number[]>();
  private readonly unfiled: number[] = [];
  private readonly lengthInUse = new Array<boolean>(KEY_BYTES + 1).fill(false);

  add(glob: string, id: number): void {
    checkpoint(glob.length);
    const key = this.rarestKey(glob);
    if (!key) return void this.unfiled.push(id);
    this.lengthInUse[key.length] = true;
    const bucket = this.buckets.get(key.hash);
    if (bucket) bucket.push(id);
    else this.buckets.set(key.hash, [id]);
  }

  /** Lists of ids, each in the order they were added. Every glob that matches `text` is in one. */
  candidates(text: string): Set<readonly number[]> {
    const found = new Set([this.unfiled]);
    for (let start = 0; start < text.length && this.buckets.size > 0; start++) {
      const most = Math.min(KEY_BYTES, text.length - start);
      for (let length = 1, hash = 0; length <= most; length++) {
        hash = extend(hash, text.charCodeAt(start + length - 1));
        const bucket = this.lengthInUse[length] && this.buckets.get(hash);
        if (bucket) found.add(bucket);
      }
    }
    return found;
  }

  private rarestKey(glob: string) {
    let best: { hash: number; length: number; taken: number } | undefined;
    for (const literal of literalsOf(glob).sort((a, b) => b.length - a.length)) {
      const length = Math.min(KEY_BYTES, literal.length);
      for (let start = literal.length - length; start >= 0; start--) {
        let hash = 0;
        for (let at = start; at < start + length; at++) hash = extend(hash, literal.charCodeAt(at));
        const taken = this.buckets.get(hash)?.length ?? 0;
        if (!best || taken < best.taken) best = { hash, length, taken };
        if (taken === 0) return best;
      }
    }
    return best;
  }
}
