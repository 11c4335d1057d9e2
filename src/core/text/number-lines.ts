import { checkpoint } from '../../system/checkpoint.ts';

/**
 * V8 hashes a string of 16,384 characters or more by its length alone, so a Map of many long lines
 * of one length would be quadratic. Such lines are looked up a piece at a time.
 */
const PIECE = 8192;

/** Gives equal lines equal numbers, each lower than the count of lines in both lists together. */
export function numberLines(a: readonly string[], b: readonly string[]): [Int32Array, Int32Array] {
  const lines = new Map<string, number>();
  const prefixes = new Map<string, number>();

  function numberOf(line: string): number {
    checkpoint(8);
    if (line.length <= PIECE) return lookUp(lines, line);
    let prefix = -1;
    for (let at = 0; at < line.length; at += PIECE) {
      prefix = lookUp(prefixes, `${prefix} ${line.slice(at, at + PIECE)}`);
    }
    // The padding makes the key longer than any line that is its own key.
    return lookUp(lines, String(prefix).padEnd(PIECE + 1));
  }

  return [Int32Array.from(a, numberOf), Int32Array.from(b, numberOf)];
}

function lookUp(numbers: Map<string, number>, key: string): number {
  const known = numbers.get(key);
  if (known !== undefined) return known;
  numbers.set(key, numbers.size);
  return numbers.size - 1;
}
