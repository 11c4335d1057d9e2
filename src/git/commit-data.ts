// The `git` field of a version: what a commit holds that the version's other fields do not.
// All of this decides version ids, so it can never change. docs/git.md specifies it.

import { isUtf8 } from 'node:buffer';
import type { Version } from '../core/version.ts';
import {
  asBuffer,
  boolean,
  bytes,
  decode,
  encode,
  formatted,
  integer,
  list,
  Malformed,
  struct,
  text,
} from '../format/codec.ts';
import { natural, path } from '../format/fields.ts';
import { LIMITS } from '../format/limits.ts';
import type { GitId } from './objects.ts';

/** How one tree differs from the one that Git would write today for the same files. */
export interface TreeLayout {
  path: string;
  /** Entries with an unusual mode, and subtrees that hold no file. */
  modes: { name: string; mode: string }[];
  /** The place in Git's order of each entry. Empty if they are in that order. */
  order: number[];
}

export interface CommitData {
  /** Each parent's place among the version's predecessors. Empty unless one is repeated. */
  parents: number[];
  /** From the author line to the blank line before the message, inclusive. */
  headers: Uint8Array;
  /** The message is not UTF-8, and the version has one character for each of its bytes. */
  latin1: boolean;
  /** The white space after the message. */
  ending: Uint8Array;
  layouts: TreeLayout[];
}

export const MAX_COMMIT_DATA_BYTES = 4 * LIMITS.commitMessageBytes;
export const MAX_PARENTS = LIMITS.supersedes + 1;
const [TREE_LINE, PARENT_LINE] = [/^tree ([\da-f]{40})\n/, /^parent ([\da-f]{40})\n/];
const MAX_TIME = 253_402_300_799;

const modes = list(struct({ name: text(255), mode: text(10) }));

const codec = formatted(
  'Git commit data',
  struct<CommitData>({
    parents: list(integer(0, MAX_PARENTS), MAX_PARENTS),
    headers: bytes(MAX_COMMIT_DATA_BYTES),
    latin1: boolean,
    ending: bytes(MAX_COMMIT_DATA_BYTES),
    layouts: list(struct<TreeLayout>({ path, modes, order: list(natural) })),
  }),
);

/** Any other counts as malformed: asking for an upgrade would let one member stop every clone. */
export function isFormatOne(git: Uint8Array | null): git is Uint8Array {
  return git?.[0] === 0x82 && git[1] === 1;
}

export function encodeCommitData(data: CommitData): Uint8Array {
  return encode(codec, data);
}

/** Splits a commit object into its links and its `body`, which starts at the author line. */
export function splitCommit(commit: Buffer): { tree: GitId; parents: GitId[]; body: Buffer } {
  const link = (pattern: RegExp, at: number) =>
    pattern.exec(commit.toString('latin1', at, at + 48))?.[1];
  const tree = link(TREE_LINE, 0) as GitId | undefined;
  if (!tree) throw new Malformed('it names no tree');
  const parents: GitId[] = [];
  let at = 46;
  for (let parent; (parent = link(PARENT_LINE, at)); at += 48) parents.push(parent as GitId);
  return { tree, parents, body: commit.subarray(at) };
}

export function joinCommit(tree: GitId, parents: readonly GitId[], body: Uint8Array): Buffer {
  const links = `tree ${tree}\n${parents.map((id) => `parent ${id}\n`).join('')}`;
  return Buffer.concat([Buffer.from(links), body]);
}

/** The fields of a version that a commit's body decides, and what is left over. */
export function readBody(body: Buffer) {
  if (body.toString('latin1', 0, 7) !== 'author ') throw new Malformed('it names no author');
  const blank = body.indexOf('\n\n');
  const start = blank < 0 ? body.length : blank + 2;
  let end = body.length;
  while (end > start && [9, 10, 13, 32].includes(body[end - 1] as number)) end--;
  const latin1 = !isUtf8(body.subarray(start, end));
  const [headers, ending] = [body.subarray(0, start), body.subarray(end)];
  const message = body.toString(latin1 ? 'latin1' : 'utf8', start, end);
  return { ...authorTime(headers), message, headers, latin1, ending };
}

/** A time or zone that is missing or absurd counts as zero. */
function authorTime(headers: Buffer): Pick<Version, 'time' | 'zone'> {
  const [line = ''] = headers.toString('latin1').split('\n', 1);
  const date = /^ *(\d+)(?: +([+-])(\d\d)(\d\d)$)?/.exec(line.slice(line.lastIndexOf('>') + 1));
  const [, seconds = 0, sign, hours = 0, minutes = 0] = date ?? [];
  const [time, east] = [Number(seconds), 60 * Number(hours) + Number(minutes)];
  return {
    time: time > MAX_TIME ? 0 : time,
    zone: east > 24 * 60 ? 0 : sign === '-' ? 0 - east : east,
  };
}

/**
 * A version's Git data, and the commit body that it gives. Null if it has none, or if it is
 * malformed or would show Git users another message or time than the version has.
 */
export function commitDataOf(version: Version): (CommitData & { body: Buffer }) | null {
  if (!isFormatOne(version.git)) return null;
  try {
    const data = decode(codec, version.git);
    const text = Buffer.from(version.message, data.latin1 ? 'latin1' : 'utf8');
    const body = Buffer.concat([data.headers, text, data.ending]);
    const { message, time, zone, headers } = readBody(body);
    const agrees = message === version.message && time === version.time && zone === version.zone;
    return agrees && headers.equals(asBuffer(data.headers)) ? { ...data, body } : null;
  } catch (error) {
    if (error instanceof Malformed) return null;
    throw error;
  }
}
