// History as one file, written and read a frame at a time. docs/bundles.md gives the layout.

import { createHash, type Hash } from 'node:crypto';
import type { BlockId, PublicKey, RecordId } from '../core/ids.ts';
import { type Block, makeBlock, verifyBlock } from './block.ts';
import { boolean, bytes, checkFormat, decode, encode, Malformed, union } from './codec.ts';
import { projectId } from './fields.ts';
import { LIMITS } from './limits.ts';
import { type LogHead, MAX_LOG_HEAD_BYTES, verifyLogHead } from './log-head.ts';
import { purgesOf } from './purges.ts';
import { type LogRecord, verifyRecord } from './record.ts';
import { type SignedRoster, verifyRoster } from './signed-roster.ts';

const BUNDLE_FORMAT = 1;
export const BUNDLE_MAGIC = 'pastwatch-bundle ';
const CHECK_BYTES = 8;

export type BundleFrame =
  | { type: 'roster'; project: SignedRoster['project']; bytes: Uint8Array }
  /** `unpublished` is only the maker's word, and decides no more than who tries to publish it. */
  | { type: 'record'; bytes: Uint8Array; unpublished: boolean }
  | { type: 'block'; bytes: Uint8Array }
  | { type: 'head'; bytes: Uint8Array };

type Frame = BundleFrame | { type: 'end' };

export type BundlePart =
  | { type: 'block'; block: Block }
  | { type: 'record'; record: LogRecord; unpublished: boolean }
  | { type: 'head'; head: LogHead };

/** Gives the next `length` bytes, or fewer at the end. */
export type ReadBytes = (length: number) => Uint8Array;

export class NotABundle extends Malformed {}
export class CutShort extends Malformed {}

const frameCodec = union<Frame>({
  end: {},
  roster: { project: projectId, bytes: bytes(LIMITS.rosterBytes) },
  record: { bytes: bytes(LIMITS.recordBytes), unpublished: boolean },
  block: { bytes: bytes(LIMITS.packBytes) },
  head: { bytes: bytes(MAX_LOG_HEAD_BYTES) },
});

/** It covers every earlier frame too, so a lost or repeated one shows. */
const checkOf = (hash: Hash) => hash.copy().digest().subarray(0, CHECK_BYTES);

export function* writeBundle(frames: Iterable<BundleFrame>): Generator<Uint8Array> {
  const hash = createHash('sha256');
  const framed = (frame: Frame) => {
    const [length, body] = [Buffer.alloc(4), encode(frameCodec, frame)];
    length.writeUInt32BE(body.length);
    return Buffer.concat([length, body, checkOf(hash.update(body))]);
  };
  yield Buffer.from(`${BUNDLE_MAGIC}${BUNDLE_FORMAT}\n`);
  for (const frame of frames) yield framed(frame);
  yield framed({ type: 'end' });
}

/**
 * Verifies each part as it is taken; a record comes after its blocks. Only running `parts` to its
 * end shows that the bundle is whole. Both this and `parts` throw `Malformed`.
 */
export function readBundle(read: ReadBytes): {
  roster: SignedRoster;
  parts: Generator<BundlePart>;
} {
  const next = frameReader(read);
  const first = next();
  if (first.type !== 'roster') throw new Malformed('it does not start with a roster');
  const roster = about('the roster', () => verifyRoster(first.project, first.bytes));
  return { roster, parts: readParts(roster, next) };
}

function* readParts(roster: SignedRoster, next: () => Frame): Generator<BundlePart> {
  const { project, seats } = roster;
  const members = new Set<PublicKey>(seats.map(({ key }) => key));
  const blocks = new Set<BlockId>();
  const records = new Set<RecordId>();
  const purges = purgesOf(roster);
  for (let frame = next(); frame.type !== 'end'; frame = next()) {
    if (frame.type === 'head') {
      const { bytes: signed } = frame;
      const head = about('a log-head', () => verifyLogHead(project, signed));
      if (!records.has(head.record)) throw new Malformed('a log-head comes without its record');
      if (!members.has(head.writer)) throw new Malformed('a log-head is not by a member');
      yield { type: 'head', head };
      continue;
    }
    // Whoever has the earlier history needs these to carry out a purge.
    const loose = frame.type === 'block' && makeBlock(frame.bytes);
    if (loose && purges.isReplacement(loose.id)) {
      blocks.add(loose.id);
      yield { type: 'block', block: loose };
      continue;
    }
    if (frame.type !== 'record') throw new Malformed(`a ${frame.type} is out of place`);

    const { bytes: signed, unpublished } = frame;
    const record = about('a record', () => verifyRecord(roster, signed));
    if (!members.has(record.writer)) throw new Malformed('a record is not by a member');
    for (const { id } of purges.blocksOf(record)) {
      if (blocks.has(id)) continue;
      const carrier = next();
      if (carrier.type !== 'block') throw new Malformed('a record comes without its blocks');
      yield { type: 'block', block: about('a block', () => verifyBlock(id, carrier.bytes)) };
      blocks.add(id);
    }
    records.add(record.id);
    yield { type: 'record', record, unpublished };
  }
}

function frameReader(read: ReadBytes): () => Frame {
  const hash = createHash('sha256');
  let offset = readFirstLine(read);
  const take = (length: number) => {
    const data = read(length);
    if (data.length < length) throw new CutShort(`it ends after ${offset + data.length} bytes`);
    offset += length;
    return data;
  };
  return () => {
    const start = offset;
    const length = Buffer.from(take(4)).readUInt32BE();
    if (length > LIMITS.messageBytes) throw new Malformed(`the part at byte ${start} is too large`);
    const body = take(length);
    if (!checkOf(hash.update(body)).equals(take(CHECK_BYTES))) {
      throw new Malformed(`the part at byte ${start} does not match its checksum`);
    }
    const frame = about(`the part at byte ${start}`, () => decode(frameCodec, body));
    if (frame.type === 'end' && read(1).length > 0) {
      throw new Malformed(`something follows its end, at byte ${offset}`);
    }
    return frame;
  };
}

/** Gives its length. */
function readFirstLine(read: ReadBytes): number {
  const text = (length: number) => Buffer.from(read(length)).toString('latin1');
  let line = text(BUNDLE_MAGIC.length);
  if (!BUNDLE_MAGIC.startsWith(line)) throw new NotABundle();
  while (!line.endsWith('\n') && line.length < BUNDLE_MAGIC.length + 10) {
    const char = text(1);
    if (char === '') throw new CutShort(`it ends after ${line.length} bytes`);
    line += char;
  }
  if (line.endsWith('\r\n'))
    throw new Malformed('its line ends were converted, as if it were text');
  checkFormat('the bundle', Number(/^\S+ ([1-9]\d*)\n$/.exec(line)?.[1]), BUNDLE_FORMAT);
  return line.length;
}

function about<T>(what: string, verify: () => T): T {
  try {
    return verify();
  } catch (error) {
    throw error instanceof Malformed ? new Malformed(`${what}: ${error.message}`) : error;
  }
}
