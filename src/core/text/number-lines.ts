import { checkpoint } from '../../system/checkpoint.ts';

/**
 * V8 hashes a string of 16,384 characters or more by its length alone, so a Map of many long lines
 * of one length would be quadratic. Such lines are looked up a piece at a time.
 */
const PIECE = 8192;

/** As text, or already numbered. */
export type Lines = readonly string[] | Int32Array;

/** Gives equal lines equal numbers, which count up from zero. */
export function numberLines(a: Lines, b: Lines): [Int32Array, Int32Array] {
  if (a instanceof Int32Array && b instanceof Int32Array) return [a, b];
  const numberOf = lineNumberer();
  return [Int32Array.from(a as string[], numberOf), Int32Array.from(b as string[], numberOf)];
}

export function lineNumberer(): (line: string) => number {
  const lines = new Map<string, number>();
  const prefixes = new Map<string, number>();
  return (line) => {
    checkpoint(8);
    if (line.length <= PIECE) return lookUp(lines, line);
    let prefix = -1;
    for (let at = 0; at < line.length; at += PIECE) {
      prefix = lookUp(prefixes, `${prefix} ${line.slice(at, at + PIECE)}`);
    }
    // The padding makes the key longer than any line that is its own key.
    return lookUp(lines, String(prefix).padEnd(PIECE + 1));
  };
}

function lookUp(numbers: Map<string, number>, key: string): number {
  const known = numbers.get(key);
  if (known !== undefined) return known;
  numbers.set(key, numbers.size);
  return numbers.size - 1;
}
