import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { BlockId } from '../core/ids.ts';
import type { Disk } from '../system/world.ts';
import { type Block, verifyBlock } from '../format/block.ts';
import { LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { ifSound, trusted } from './database.ts';

/** One project's blocks: immutable files named by their ids, each synced before it has its name. */
export class BlockFiles {
  constructor(
    private readonly disk: Disk,
    private readonly directory: string,
  ) {}

  has(id: BlockId): boolean {
    return existsSync(join(this.directory, id));
  }

  sizeOf(id: BlockId): number | undefined {
    return statSync(join(this.directory, id), { throwIfNoEntry: false })?.size;
  }

  read(id: BlockId): Block {
    return trusted(`block ${id}`, () => verifyBlock(id, this.readUnchecked(id)));
  }

  /** For a reader that checks the hash of what it takes out. */
  readUnchecked(id: BlockId): Uint8Array {
    return readBounded(join(this.directory, id), LIMITS.packBytes);
  }

  async write({ id, bytes }: Block): Promise<void> {
    this.disk.makeDirectory(this.directory, 0o700);
    await this.disk.replaceFile(join(this.directory, id), bytes, { mode: 0o600, durable: true });
  }

  /** The same files, with a damaged one taken for a missing one. */
  sound(): BlockFiles {
    return new SoundBlocks(this.disk, this.directory);
  }

  /** The ids of the blocks, and the names of files that a crash left half written. */
  names(): string[] {
    return existsSync(this.directory) ? readdirSync(this.directory) : [];
  }

  storedAt(name: string): number {
    return statSync(join(this.directory, name), { throwIfNoEntry: false })?.mtimeMs ?? 0;
  }

  /** They stay gone after a power cut. */
  async erase(names: readonly string[]): Promise<void> {
    const files = names.map((name) => join(this.directory, name)).filter((one) => existsSync(one));
    for (const file of files) this.disk.remove(file);
    if (files.length > 0) await this.disk.sync(files);
  }
}

/** Takes a damaged block for a missing one, so that it stays until a sound copy replaces it. */
export class SoundBlocks extends BlockFiles {
  private readonly checked = new Set<BlockId>();

  override has(id: BlockId): boolean {
    if (!this.checked.has(id) && ifSound(() => this.read(id))) this.checked.add(id);
    return this.checked.has(id);
  }
}
