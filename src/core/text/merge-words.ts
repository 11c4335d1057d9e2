import diff3Merge from 'diff3';
import { checkpoint } from '../../system/checkpoint.ts';
import type { Sides } from './merge-regions.ts';

/** The package's diff takes quadratic time and memory, and cannot be stopped. */
const MAX_TOKENS = 2000;
const MAX_BYTES = 100_000;

/** A word, a run of spaces, a line end or a sign. Bytes beyond ASCII are letters, so no character is cut. */
const TOKEN = /[\w\x80-\xff]+|[ \t]+|\r\n|[^]/g;

/** Merges the lines of one conflict word by word, or says why it cannot. */
export function mergeWords(sides: Sides<readonly string[]>): string[] | 'overlap' | 'too-large' {
  const [mine, base, theirs] = [sides.mine, sides.base, sides.theirs].map(tokensOf);
  if (!mine || !base || !theirs) return 'too-large';
  checkpoint(base.length * (mine.length + theirs.length));
  // The package assigns to `ed` without declaring it, which a bundle's strict mode allows only if it exists.
  if (!('ed' in globalThis)) Object.assign(globalThis, { ed: 0 });
  const parts = diff3Merge(mine, base, theirs);
  if (parts.some(({ conflict }) => conflict)) return 'overlap';
  const text = parts.flatMap(({ ok = [] }) => ok).join('');
  return text.match(/[^\n]*\n|[^\n]+/g) ?? [];
}

function tokensOf(lines: readonly string[]): string[] | null {
  const text = lines.join('');
  if (text.length > MAX_BYTES) return null;
  const tokens = text.match(TOKEN) ?? [];
  return tokens.length > MAX_TOKENS ? null : tokens;
}
