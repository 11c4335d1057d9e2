// A sync program at its worst, between copies of one folder that are held in memory.

import { basename, dirname } from 'node:path';
import type { Mounts } from '../../src/system/world.ts';
import type { Life } from './life.ts';
import type { Stage } from './nodes.ts';

export const TOP = '/shared/site';
const TWIN = ' (conflicted copy)';

interface File {
  data: Uint8Array;
  time: number;
  /** A placeholder, on which a read blocks until it is downloaded. */
  download?: Promise<void>;
}

const failure = (code: string) => Object.assign(new Error(code), { code });

export class Replica {
  readonly files = new Map<string, File>();
  readonly directories = new Set(['/shared']);
  isMounted = true;
  now = () => 0;

  constructor(private readonly folder: SyncedFolder) {}

  get name() {
    return `copy ${this.folder.replicas.indexOf(this)} of the folder`;
  }

  mounts = (life: Life): Mounts => {
    this.now = () => life.world.clock.now();
    const has = (directory: string) =>
      this.isMounted ? this.directories.has(directory) : TOP.startsWith(directory);
    const mustBeThere = (directory: string) => {
      if (!has(directory)) throw failure('ENOENT');
      if (!this.isMounted) this.folder.broken('littered: an empty mount point was written to');
    };
    return {
      list: async (path, containing) => {
        await life.diskDelay();
        const directory = path.replace(/\/$/, '');
        if (!has(directory)) return null;
        const all = this.isMounted ? [...this.files.keys(), ...this.directories] : [];
        return all
          .filter((one) => dirname(one) === directory && basename(one).includes(containing))
          .map((one) => {
            const file = this.files.get(one);
            const [size, time] = [file?.data.length ?? 0, file?.time ?? 0];
            return { name: basename(one), size, time, isDirectory: !file };
          });
      },
      read: async (path, maxBytes) => {
        await this.files.get(path)?.download;
        await life.diskDelay();
        const data = this.isMounted ? this.files.get(path)?.data : undefined;
        return data && data.length <= maxBytes ? data : null;
      },
      write: async (path, data) => {
        await life.diskDelay();
        mustBeThere(dirname(path));
        this.put(path, data);
        this.folder.written(this, path, data);
      },
      makeDirectory: async (path) => {
        await life.diskDelay();
        mustBeThere(dirname(path));
        this.directories.add(path.replace(/\/$/, ''));
      },
      remove: async (path) => {
        await life.diskDelay();
        if (this.isMounted && this.files.delete(path)) this.folder.spread(this, path, null);
      },
    };
  };

  *stored(): Generator<[string, Uint8Array]> {
    for (const [path, { data }] of this.files) yield [path, data];
  }

  put(path: string, data: Uint8Array, download?: Promise<void>) {
    for (let at = dirname(path); at !== '/'; at = dirname(at)) this.directories.add(at);
    this.files.set(path, { data, time: this.now(), download });
  }
}

export class SyncedFolder {
  readonly replicas: Replica[] = [];
  readonly counts = { late: 0, halves: 0, placeholders: 0, twins: 0, deletions: 0, cuts: 0 };
  /** While false, files still take a moment, but arrive whole and in order. */
  isStormy = false;
  private readonly history = new Map<string, { by: Replica; data: Uint8Array }>();
  /** Counts the changes to each path, so that an older one never overtakes a newer. */
  private readonly changes = new Map<string, number>();

  constructor(private readonly stage: Stage) {}

  replica() {
    const added = new Replica(this);
    for (const [path, { data }] of this.replicas[0]?.files ?? []) added.put(path, data);
    this.replicas.push(added);
    return added;
  }

  broken(promise: string) {
    this.stage.surprise(new Error(promise));
  }

  written(by: Replica, path: string, data: Uint8Array) {
    const first = this.history.get(path) ?? { by, data };
    this.history.set(path, first);
    if (first.by !== by) this.broken(`conflict: two computers wrote ${path}`);
    if (Buffer.compare(first.data, data) !== 0) this.broken(`conflict: ${path} changed`);
    this.spread(by, path, data);
  }

  /** Carries a file, or with null its deletion, to the other copies. */
  spread(from: Replica | null, path: string, data: Uint8Array | null) {
    const { random, scheduler } = this.stage;
    const change = (this.changes.get(path) ?? 0) + 1;
    this.changes.set(path, change);
    const later = (ms: number, step: () => void) =>
      scheduler.after(ms, () => this.changes.get(path) === change && step());
    const happens = (what: keyof typeof this.counts, chance: number) =>
      this.isStormy && random.chance(chance) && ++this.counts[what];
    for (const to of this.replicas.filter((one) => one !== from)) {
      const delay = happens('late', 0.4) ? random.below(20_000) : 50;
      const rest = 1 + random.below(8000);
      if (!data) {
        later(delay, () => to.files.delete(path));
      } else if (happens('halves', 0.15)) {
        const part = Buffer.from(data.subarray(0, random.below(data.length)));
        // Some programs give a file its full length first.
        later(delay, () =>
          to.put(path, random.chance(0.5) ? part : Buffer.concat([part], data.length)),
        );
        later(delay + rest, () => to.put(path, data));
      } else if (happens('placeholders', 0.1)) {
        later(delay, () => to.put(path, data, scheduler.sleep(rest)));
      } else {
        // With no copy that it came from, a twin would leave the copies at odds for ever.
        const name = from && happens('twins', 0.1) ? path + TWIN : path;
        later(delay, () => to.put(name, data));
      }
    }
  }

  /** Someone deletes a file or cuts it short, and that spreads too. */
  harm() {
    const { random } = this.stage;
    const [path, file] = random.pick([...random.pick(this.replicas).files]) ?? [];
    if (!file) return;
    const isCut = random.chance(0.4);
    this.counts[isCut ? 'cuts' : 'deletions']++;
    // Only one copy of the folder has it under a twin's name, and no harm stays hidden from its writer.
    this.spread(
      null,
      path.replace(TWIN, ''),
      isCut ? file.data.subarray(0, file.data.length >> 1) : null,
    );
  }

  litter() {
    const { random } = this.stage;
    const name = random.pick([
      '.DS_Store',
      'past-data/logs/desktop.ini',
      'past-data/blocks/00/notes.txt',
    ]);
    this.spread(null, `${TOP}/${name}`, random.bytes(1 + random.below(100)));
  }
}
