// The `git` field of a tag entry: each tag object from its `tag` line on, the innermost first.

import { bytes, decode, encode, formatted, list, Malformed } from '../format/codec.ts';
import { LIMITS } from '../format/limits.ts';
import { isFormatOne } from './commit-data.ts';
import { type GitId, objectId } from './objects.ts';

export const MAX_TAG_DEPTH = 100;
/** Git parses no shorter tag. */
const MIN_TAG_BYTES = 64;

const codec = formatted('Git tag data', list(bytes(LIMITS.commitMessageBytes), MAX_TAG_DEPTH));

export interface TagObject {
  id: GitId;
  data: Buffer;
}

export function splitTag(tag: Buffer): { object: GitId; body: Buffer } {
  const [links, object] =
    /^object ([\da-f]{40})\ntype \w+\n/.exec(tag.toString('latin1', 0, 64)) ?? [];
  if (!links) throw new Malformed('it names no object');
  return { object: object as GitId, body: tag.subarray(links.length) };
}

export function encodeTagData(bodies: Uint8Array[]): Uint8Array {
  return encode(codec, bodies);
}

/** The objects between a tag's name and its commit. Malformed data gives none: a lightweight tag. */
export function tagObjects(git: Uint8Array | null, commit: GitId): TagObject[] {
  const objects: TagObject[] = [];
  try {
    for (const body of isFormatOne(git) ? decode(codec, git) : []) {
      const inner = objects.at(-1);
      const links = `object ${inner?.id ?? commit}\ntype ${inner ? 'tag' : 'commit'}\n`;
      const data = Buffer.concat([Buffer.from(links), body]);
      const named = /^tag [^\n]*\n/.test(data.toString('latin1', links.length));
      if (!named || data.length < MIN_TAG_BYTES) return [];
      objects.push({ id: objectId('tag', data), data });
    }
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
  }
  return objects;
}
