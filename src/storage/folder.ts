import { basename, dirname, join } from 'node:path';
import { LOGS, temporaryName, TOP } from '../format/storage-files.ts';
import { errorCode, errorMessage } from '../system/past-error.ts';
import { within, type World } from '../system/world.ts';
import { type Entry, type Patience, type Storage, StorageTrouble } from './storage.ts';

/** How many times the usual patience a write may take, since a memory stick syncs slowly. */
const WRITE_PATIENCE = 15;

class Silence extends StorageTrouble {}

/** A folder on a disk, a share or a stick, perhaps with a sync program at work in it. */
export class Folder implements Storage {
  readonly label: string;
  private answeredAt = 0;
  /** Calls that were given up and have not returned. They are not made again until they have. */
  private readonly stuck = new Set<string>();

  constructor(
    private readonly path: string,
    private readonly context: Patience & { world: World },
  ) {
    this.label = `folder:${path}`;
  }

  async list(prefix: string): Promise<Entry[] | null> {
    const cut = prefix.lastIndexOf('/') + 1;
    const [directory, start] = [prefix.slice(0, cut), prefix.slice(cut)];
    const list = () => this.mounts.list(join(this.path, directory), start);
    const found = await this.call(`list ${prefix}`, 1, list);
    if (!found && prefix === LOGS)
      return (await this.call('find', 1, () => this.has(TOP))) ? [] : null;
    const entries = found?.map(async ({ name, size, time, isDirectory }) => {
      if (!name.startsWith(start)) return [];
      if (!isDirectory) return [{ name: directory + name, size, time }];
      // Only blocks are kept in folders. Any other is foreign.
      return /^[\da-f]{2}$/.test(name) ? ((await this.list(`${directory}${name}/`)) ?? []) : [];
    });
    return entries ? (await Promise.all(entries)).flat() : null;
  }

  async stat(name: string): Promise<Entry | null> {
    return (await this.list(name))?.find((one) => one.name === name) ?? null;
  }

  /** A placeholder that blocks or fails is a file that has not arrived. */
  read(name: string, maxBytes: number): Promise<Uint8Array | null> {
    const read = () => this.mounts.read(join(this.path, name), maxBytes);
    return this.call(`read ${name}`, 1 + Math.min(3, maxBytes / 2 ** 20), read).catch(() => null);
  }

  write(name: string, data: Uint8Array): Promise<void> {
    const path = join(this.path, name);
    const random = Buffer.from(this.context.world.randomBytes(8)).toString('hex');
    const write = () => this.mounts.write(path, data, join(dirname(path), temporaryName(random)));
    return this.call(`write ${name}`, WRITE_PATIENCE, async () => {
      try {
        await write();
      } catch (error) {
        if (errorCode(error) !== 'ENOENT') throw error;
        let made = join(this.path, TOP);
        for (const part of name.split('/').slice(1, -1)) {
          await this.mounts.makeDirectory((made = join(made, part)));
        }
        await write();
      }
    });
  }

  remove(name: string): Promise<void> {
    return this.call(`remove ${name}`, WRITE_PATIENCE, () =>
      this.mounts.remove(join(this.path, name)),
    );
  }

  prepare(): Promise<void> {
    return this.call('prepare', WRITE_PATIENCE, async () => {
      if (!(await this.has('..'))) {
        const hint = `plug in or mount its disk, or make that folder; only ${basename(this.path)} itself is made for you`;
        throw new StorageTrouble(`${dirname(this.path)} is not there`, hint);
      }
      await this.mounts.makeDirectory(this.path);
      await this.mounts.makeDirectory(join(this.path, TOP));
    });
  }

  private get mounts() {
    return this.context.world.mounts;
  }

  private async has(directory: string): Promise<boolean> {
    // No name has a slash in it, so nothing is looked at.
    return (await this.mounts.list(join(this.path, directory), '/')) !== null;
  }

  /** Waits for as long as the disk answers anything, since a slow one serves its calls in turn. */
  private async call<T>(what: string, patience: number, work: () => Promise<T>): Promise<T> {
    const { clock } = this.context.world;
    const silence = () =>
      new Silence(
        `${this.path} does not answer`,
        'check its disk, its network share or its sync program',
      );
    if (this.stuck.has(what)) throw silence();
    const start = clock.monotonic();
    let isOver = false;
    const result = work().finally(() => {
      [isOver, this.answeredAt] = [true, clock.monotonic()];
      this.stuck.delete(what);
    });
    const left = () =>
      Math.max(start, this.answeredAt) + patience * this.context.patienceMs - clock.monotonic();
    while (!isOver && left() > 0) await within(clock, left(), result);
    // Timers run before replies are read, so after a stall one may be waiting.
    if (!isOver) await within(clock, 20, result);
    if (isOver) return result.catch((error: unknown) => Promise.reject(this.explain(error)));
    this.stuck.add(what);
    throw silence();
  }

  private explain(error: unknown): StorageTrouble {
    if (error instanceof StorageTrouble) return error;
    const code = errorCode(error) ?? errorMessage(error);
    const trouble = (what: string, hint: string) =>
      new StorageTrouble(`${this.path} ${what}`, hint);
    if (code === 'ENOENT') return trouble('is no longer there', 'plug in or mount its disk');
    if (code === 'ENOTDIR') return trouble('is not a folder', 'name a folder');
    if (['ENOSPC', 'EDQUOT'].includes(code)) {
      return trouble('is full', 'make room there, then run `past sync`');
    }
    if (['EACCES', 'EPERM', 'EROFS'].includes(code)) {
      const hint = 'every member who commits needs to read and write all that is in it';
      return trouble('is read-only or closed to this user', hint);
    }
    return trouble(`failed with ${code}`, 'check its disk, then run `past sync`');
  }
}
