import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readBounded } from '../format/read-bounded.ts';
import type { NamedFiles } from '../replication/checkpoint-files.ts';
import type { Disk } from '../system/world.ts';

/** The files of one project's checkpoints, on a host's own disk. */
export class CheckpointFolder implements NamedFiles {
  constructor(
    private readonly disk: Disk,
    private readonly directory: string,
  ) {}

  get bytes(): number {
    return this.entries().reduce((sum, { size }) => sum + size, 0);
  }

  list(prefix: string) {
    return Promise.resolve(this.entries().filter(({ name }) => name.startsWith(prefix)));
  }

  /** One that is damaged or gone counts as missing. */
  read(name: string, maxBytes: number): Promise<Uint8Array | null> {
    const read = () => readBounded(join(this.directory, name), maxBytes);
    return Promise.resolve()
      .then(read)
      .catch(() => null);
  }

  write(name: string, data: Uint8Array): Promise<void> {
    this.disk.makeDirectory(this.directory, 0o700);
    return this.disk.replaceFile(join(this.directory, name), data, { mode: 0o600, durable: true });
  }

  remove(name: string): Promise<void> {
    return Promise.resolve(this.disk.remove(join(this.directory, name)));
  }

  /** Removes them all, half-written ones too. They stay gone after a power cut. */
  async erase(): Promise<void> {
    const files = this.entries().map(({ name }) => join(this.directory, name));
    for (const file of files) this.disk.remove(file);
    if (files.length > 0) await this.disk.sync(files);
  }

  private entries() {
    return (existsSync(this.directory) ? readdirSync(this.directory) : []).flatMap((name) => {
      const stats = statSync(join(this.directory, name), { throwIfNoEntry: false });
      return stats ? { name, size: stats.size, time: stats.mtimeMs } : [];
    });
  }
}
