import type { BinaryHunk, PatchHunk } from './file-patch.ts';
import type { PatchReader } from './patch-reader.ts';

const HEADER = /^@@ -(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@/;
const BASE_85 =
  '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~';
/** The letter that starts a line says how many bytes it holds, from 1. */
const LINE_LENGTHS = BASE_85.slice(10, 62);

export function readHunks(reader: PatchReader): PatchHunk[] {
  const hunks: PatchHunk[] = [];
  for (let found; (found = reader.match(HEADER));) {
    const [oldLine = 0, oldCount = 0, newLine = 0, newCount = 0] = found.map((one) =>
      Number(one ?? 1),
    );
    const starts: PatchHunk['starts'] = [
      oldLine - Math.sign(oldCount),
      newLine - Math.sign(newCount),
    ];
    const hunk: PatchHunk = { starts, before: [], after: [], leading: 0, trailing: 0 };
    let hasChanged = false;
    while (hunk.before.length < oldCount || hunk.after.length < newCount) {
      // Mail programs and editors drop the space before an empty line.
      const line = reader.take().replace(/^\r?$/, ' $&');
      const [sign, text] = [line.charAt(0), line.slice(1) + (reader.match(/^\\ /) ? '' : '\n')];
      if (sign !== '+') hunk.before.push(text);
      if (sign !== '-') hunk.after.push(text);
      if (!' +-'.includes(sign) || hunk.before.length > oldCount || hunk.after.length > newCount)
        throw reader.damaged('the hunk does not have the lines that its header counts');
      hasChanged ||= sign !== ' ';
      hunk.trailing = sign === ' ' ? hunk.trailing + 1 : 0;
      if (!hasChanged) hunk.leading++;
    }
    hunks.push(hunk);
  }
  if (reader.match(/^@@|^\+(?!\+\+ )/)) throw reader.damaged('this line belongs to no hunk');
  return hunks;
}

export function readBinaryHunk(reader: PatchReader): BinaryHunk | undefined {
  const [method, size] = reader.match(/^(literal|delta) (\d+)$/) ?? [];
  if (method !== 'literal' && method !== 'delta') return undefined;
  const parts: Uint8Array[] = [];
  while (!reader.isDone && !reader.match(/^$/)) {
    const [first = '', ...chars] = reader.take().trimEnd();
    const length = LINE_LENGTHS.indexOf(first) + 1;
    const digits = chars.map((char) => BASE_85.indexOf(char));
    const part = Buffer.alloc(4 * Math.ceil(length / 4));
    if (length === 0 || digits.length !== (part.length / 4) * 5 || digits.includes(-1))
      throw reader.damaged('its binary data is damaged');
    for (let word = 0; word < part.length / 4; word++) {
      const value = digits.slice(5 * word, 5 * word + 5).reduce((sum, digit) => sum * 85 + digit);
      part.writeUInt32BE(value % 2 ** 32, 4 * word);
    }
    parts.push(part.subarray(0, length));
  }
  return { method, size: Number(size), deflated: Buffer.concat(parts) };
}
