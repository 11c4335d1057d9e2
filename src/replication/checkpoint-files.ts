// How every kind of host keeps checkpoints: a few at a time, whole, and apart from the history's
// blocks. They are never repaired, since any member can make another.

import type { BlockId, PublicKey } from '../core/ids.ts';
import { verifyBlock } from '../format/block.ts';
import { type Checkpoint, isCurrent, partsOf, reopenCheckpoint } from '../format/checkpoint.ts';
import { decode, encode, Malformed } from '../format/codec.ts';
import { LIMITS } from '../format/limits.ts';
import { Refusal, type Request } from '../format/messages.ts';
import { purgesOf } from '../format/purges.ts';
import type { SignedRoster } from '../format/signed-roster.ts';
import { checkpointFileCodec, hashOfFile, tagOf } from '../format/storage-files.ts';
import { errorCode } from '../system/past-error.ts';
import type { Clock } from '../system/world.ts';

/** A part that no checkpoint names may belong to one that is still being sent. */
const SENDING_MS = 60 * 60_000;
/** Anyone may leave files in a folder, so only so many are read. */
const MOST_READ = 16;

export interface NamedFiles {
  list(prefix: string): Promise<{ name: string; time: number }[] | null>;
  read(name: string, maxBytes: number): Promise<Uint8Array | null>;
  write(name: string, data: Uint8Array): Promise<void>;
  remove(name: string): Promise<void>;
}

interface Kept {
  name: string;
  checkpoint: Checkpoint;
  /** The host's files that hold nothing beyond it. */
  covers: string[];
}

export class CheckpointFiles {
  constructor(
    private readonly files: NamedFiles,
    /** What the names of the signed statements, and of their parts, start with. */
    private readonly prefixes: { statements: string; parts: string },
    private readonly clock: Clock,
  ) {}

  /** The newest first. */
  async all(): Promise<Kept[]> {
    const listed = (await this.files.list(this.prefixes.statements)) ?? [];
    const found = listed
      .sort((a, b) => b.time - a.time)
      .slice(0, MOST_READ)
      .map(({ name }) => this.read(name));
    return (await Promise.all(found)).flat().sort((a, b) => b.checkpoint.age - a.checkpoint.age);
  }

  getPart({ writer, id }: Request<'getPart'>): Promise<Uint8Array | null> {
    return this.files.read(this.partName(writer, id), LIMITS.packBytes);
  }

  async putPart(roster: SignedRoster, writer: PublicKey, part: Request<'putPart'>): Promise<void> {
    if (part.purges !== purgesOf(roster).digest) throw outOfDate();
    await this.files.write(this.partName(writer, part.id), verifyBlock(part.id, part.bytes).bytes);
  }

  /** Keeps the newest, and the newest by someone else, so that one member cannot shut out the rest. */
  async put(roster: SignedRoster, checkpoint: Checkpoint, covers: string[] = []): Promise<void> {
    if (!isCurrent(roster, checkpoint)) throw outOfDate();
    const parts = (await this.files.list(this.prefixes.parts)) ?? [];
    const held = new Set(parts.map(({ name }) => name));
    if (!this.partNames(checkpoint).every((name) => held.has(name)))
      throw new Refusal('incomplete', 'it lacks a part of the checkpoint');
    const earlier = await this.all();
    const data = encode(checkpointFileCodec, { checkpoint: checkpoint.bytes, covers });
    const name = `${this.prefixes.statements}${tagOf(checkpoint.writer)}-${hashOfFile(data)}`;
    await this.files.write(name, data);

    const ranked = [{ name, checkpoint, covers }, ...earlier.filter((one) => one.name !== name)]
      .filter((one) => isCurrent(roster, one.checkpoint))
      .sort((a, b) => b.checkpoint.age - a.checkpoint.age);
    const [best, second] = ranked;
    const other = ranked.find((one) => one.checkpoint.writer !== best?.checkpoint.writer);
    const kept = [best, other ?? second].flatMap((one) => one ?? []);
    const dropped = [...earlier, ...ranked].filter(
      (one) => !kept.some((it) => it.name === one.name),
    );
    const namesIn = (all: Kept[]) => new Set(all.flatMap((one) => this.partNames(one.checkpoint)));
    const [needed, freed] = [namesIn(kept), namesIn(dropped)];
    const isSpare = (part: (typeof parts)[number]) =>
      !needed.has(part.name) && (freed.has(part.name) || this.clock.now() - part.time > SENDING_MS);
    for (const one of [...dropped, ...parts.filter(isSpare)]) await this.files.remove(one.name);
  }

  /** Leaves only what the roster's checkpoints need. True if it removed a statement. */
  async clear(roster?: SignedRoster): Promise<boolean> {
    const listed = async (prefix: string) => (await this.files.list(prefix)) ?? [];
    const kept = (await this.all()).filter((one) => roster && isCurrent(roster, one.checkpoint));
    const needed = new Set(kept.flatMap((one) => [one.name, ...this.partNames(one.checkpoint)]));
    const statements = await listed(this.prefixes.statements);
    for (const { name } of [...statements, ...(await listed(this.prefixes.parts))])
      if (!needed.has(name)) await this.files.remove(name);
    return statements.some(({ name }) => !needed.has(name));
  }

  private partName(writer: PublicKey, id: BlockId): string {
    return `${this.prefixes.parts}${tagOf(writer)}-${id.slice(0, 32)}`;
  }

  private partNames(checkpoint: Checkpoint): string[] {
    return partsOf(checkpoint).map(({ id }) => this.partName(checkpoint.writer, id));
  }

  private async read(name: string): Promise<Kept[]> {
    const data = await this.files.read(name, LIMITS.messageBytes);
    try {
      if (!data || !name.includes(hashOfFile(data))) return [];
      const { checkpoint, covers } = decode(checkpointFileCodec, data);
      return [{ name, checkpoint: reopenCheckpoint(checkpoint), covers }];
    } catch (error) {
      if (error instanceof Malformed || errorCode(error) === 'newer-format') return [];
      throw error;
    }
  }
}

function outOfDate(): Refusal {
  return new Refusal('invalid', 'its roster has other members or purges than the checkpoint');
}
