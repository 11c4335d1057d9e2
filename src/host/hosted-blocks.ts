import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { BlockId } from '../core/ids.ts';
import { type Block, verifyBlock } from '../format/block.ts';
import { Malformed } from '../format/codec.ts';
import { type Fragment, type Slot, verifyFragment } from '../format/fragment.ts';
import { LIMITS } from '../format/limits.ts';
import type { Holding } from '../format/messages.ts';
import { readBounded } from '../format/read-bounded.ts';
import { type BlockKey, LARGE_BLOCK_BYTES } from '../replication/placement.ts';
import { KeyedMutex } from '../system/keyed-mutex.ts';
import { errorCode } from '../system/past-error.ts';
import type { Disk } from '../system/world.ts';
import { KeySummary, keyText } from './key-summary.ts';

/** One file: a whole block, or one fragment of it. */
export interface BlockFile {
  slot: Slot | null;
  size: number;
}

const FILE_NAME = /^([\da-f]{64})(?:\.(\d+)-(\d+)-(\d+))?$/;

export function pieceName(id: BlockId, slot: Slot | null): string {
  return slot ? `${id}.${slot.needed}-${slot.total}-${slot.index}` : id;
}

/** The blocks and fragments that a host keeps for one project. A piece counts once it is synced. */
export class HostedBlocks {
  bytes = 0;
  /** How many pieces were found damaged and dropped. */
  damaged = 0;
  /** Blocks that have changed here since repair last found them to be as they should. */
  readonly unsettled = new Set<BlockId>();
  readonly summary: KeySummary;
  private readonly index = new Map<BlockId, BlockFile[]>();
  private readonly mutex = new KeyedMutex();

  constructor(
    private readonly disk: Disk,
    private readonly directory: string,
    private readonly onDamage: (name: string) => void,
  ) {
    for (const name of existsSync(directory) ? readdirSync(directory).sort() : []) {
      const [, id, needed, total, index] = FILE_NAME.exec(name) ?? [];
      const slot = index ? { needed: Number(needed), total: Number(total), index: +index } : null;
      if (id) this.enter(id as BlockId, { slot, size: statSync(join(directory, name)).size });
      // What a crash left half written.
      else if (name.startsWith('.new-')) disk.remove(join(directory, name));
    }
    this.summary = new KeySummary(this.ids().map((id) => keyText(this.keyOf(id))));
  }

  ids(): BlockId[] {
    return [...this.index.keys()];
  }

  pieces(id: BlockId): readonly BlockFile[] {
    return this.index.get(id) ?? [];
  }

  sizeOf(id: BlockId): number {
    return this.pieces(id).reduce((sum, { size }) => sum + size, 0);
  }

  keyOf(id: BlockId): BlockKey {
    const whole = this.pieces(id).find(({ slot }) => !slot);
    return { id, large: !whole || whole.size >= LARGE_BLOCK_BYTES };
  }

  /** Others drop their copies on the strength of this, so it looks at the disk. */
  holding(id: BlockId): Holding {
    for (const { slot } of this.pieces(id)) {
      if (!existsSync(this.path(id, slot))) this.dropDamaged(id, slot);
    }
    const slots = this.pieces(id).flatMap(({ slot }) => slot ?? []);
    return { whole: slots.length < this.pieces(id).length, slots };
  }

  /** When its newest piece was stored, in milliseconds since 1970. */
  storedAt(id: BlockId): number {
    const stats = this.pieces(id).map(({ slot }) =>
      statSync(this.path(id, slot), { throwIfNoEntry: false }),
    );
    return Math.max(0, ...stats.map((one) => one?.mtimeMs ?? 0));
  }

  whole(id: BlockId): Block | undefined {
    if (this.pieces(id).every(({ slot }) => slot)) return undefined;
    return this.read(id, null, (bytes) => verifyBlock(id, bytes));
  }

  fragments(id: BlockId): Fragment[] {
    return this.pieces(id).flatMap(({ slot }) => {
      const check = (bytes: Uint8Array) => {
        const fragment = verifyFragment(id, bytes);
        if (pieceName(id, fragment.slot) !== pieceName(id, slot)) throw new Malformed('misnamed');
        return fragment;
      };
      return (slot && this.read(id, slot, check)) ?? [];
    });
  }

  has(id: BlockId, slot: Slot | null): boolean {
    return this.pieces(id).some((piece) => pieceName(id, piece.slot) === pieceName(id, slot));
  }

  write(id: BlockId, slot: Slot | null, bytes: Uint8Array): Promise<void> {
    return this.mutex.runExclusive(id, async () => {
      if (this.has(id, slot)) return;
      this.disk.makeDirectory(this.directory, 0o700);
      await this.disk.replaceFile(this.path(id, slot), bytes, { mode: 0o600, durable: true });
      this.resummarise(id, () => this.enter(id, { slot, size: bytes.length }));
    });
  }

  drop(id: BlockId, slot: Slot | null): void {
    const piece = this.pieces(id).find((one) => pieceName(id, one.slot) === pieceName(id, slot));
    if (!piece) return;
    this.disk.remove(this.path(id, slot));
    this.resummarise(id, () => {
      const left = this.pieces(id).filter((one) => one !== piece);
      this.bytes -= piece.size;
      if (left.length > 0) this.index.set(id, left);
      else this.index.delete(id);
    });
  }

  dropAll(id: BlockId): void {
    for (const { slot } of this.pieces(id)) this.drop(id, slot);
  }

  /** They stay gone after a power cut. */
  async erase(ids: readonly BlockId[]): Promise<void> {
    const files = ids.flatMap((id) => this.pieces(id).map(({ slot }) => this.path(id, slot)));
    for (const id of ids) this.dropAll(id);
    if (files.length > 0) await this.disk.sync(files);
  }

  /** With it gone, the next comparison with another host shows it to be missing. */
  dropDamaged(id: BlockId, slot: Slot | null): void {
    this.drop(id, slot);
    this.damaged++;
    this.onDamage(pieceName(id, slot));
  }

  private read<T>(id: BlockId, slot: Slot | null, check: (bytes: Uint8Array) => T): T | undefined {
    try {
      return check(readBounded(this.path(id, slot), LIMITS.messageBytes));
    } catch (error) {
      // One flipped bit can also make a fragment look as if a newer release had written it.
      const spoilt = ['ENOENT', 'EIO', 'newer-format'].includes(errorCode(error) ?? '');
      if (!spoilt && !(error instanceof Malformed)) throw error;
      this.dropDamaged(id, slot);
      return undefined;
    }
  }

  private enter(id: BlockId, piece: BlockFile): void {
    this.index.set(id, [...this.pieces(id), piece]);
    this.bytes += piece.size;
  }

  private resummarise(id: BlockId, change: () => void): void {
    this.summary.set(keyText(this.keyOf(id)), false);
    change();
    this.summary.set(keyText(this.keyOf(id)), this.index.has(id));
    if (this.index.has(id)) this.unsettled.add(id);
    else this.unsettled.delete(id);
  }

  private path(id: BlockId, slot: Slot | null): string {
    return join(this.directory, pieceName(id, slot));
  }
}
