import * as fs from 'node:fs';
import { dirname } from 'node:path';
import type { Disk, KeyValues } from '../../src/system/world.ts';
import { realWorld } from '../../src/store/real-world.ts';

/**
 * - `crash`: the process dies, and every earlier write stays.
 * - `full`: every write that needs space fails from then on.
 * - `lost-names`: the power fails, and directories that were not synced go back to how they were.
 * - `lost-data`: the power fails, and files that were not synced come back empty.
 * Either way of losing power also loses the database's unsynced writes.
 */
export const FAULTS = ['crash', 'full', 'lost-names', 'lost-data'] as const;

export type Fault = (typeof FAULTS)[number];

/** Gives a function that puts a path back as it is now. */
function remember(path: string) {
  const stats = fs.lstatSync(path, { throwIfNoEntry: false });
  const [target, data] = [
    stats?.isSymbolicLink() && fs.readlinkSync(path),
    stats?.isFile() && fs.readFileSync(path),
  ];
  return () => {
    if (!fs.existsSync(dirname(path))) return;
    if (stats?.isDirectory() && fs.lstatSync(path, { throwIfNoEntry: false })?.isDirectory())
      return;
    fs.rmSync(path, { recursive: true, force: true });
    if (target) fs.symlinkSync(target, path);
    else if (data) fs.writeFileSync(path, data, { mode: stats!.mode });
    else if (stats) fs.mkdirSync(path);
  };
}

/** A real disk that fails at a chosen write. It keeps its own account of syncs, and makes none. */
export class FaultyDisk implements Disk {
  /** Whether the chosen write has been reached. */
  struck = false;
  onDeath = () => {};
  private plan?: { fault: Fault; after: number };
  private unsyncedNames: { directory: string; undo: () => void }[] = [];
  private unsyncedFiles = new Set<string>();
  private unsyncedRows = new Map<KeyValues, Map<string, Uint8Array | null>>();

  /** Lets `after` more writes through. All before now count as having reached the disk. */
  failAfter(after: number, fault: Fault) {
    this.forget();
    [this.plan, this.struck] = [{ fault, after }, false];
  }

  /** Ends the fault, losing what it loses. Call it before the database is closed. */
  async recover() {
    const fault = this.plan?.fault;
    this.plan = undefined;
    if (fault === 'lost-names') for (const { undo } of this.unsyncedNames.reverse()) undo();
    if (fault === 'lost-data')
      for (const path of this.unsyncedFiles) if (fs.existsSync(path)) fs.truncateSync(path);
    if (fault?.startsWith('lost'))
      for (const [level, rows] of this.unsyncedRows) await level.write(rows, false);
    this.forget();
  }

  async openDatabase(path: string, recovery): Promise<KeyValues> {
    const level = await realWorld.disk.openDatabase(path, recovery);
    const write: KeyValues['write'] = async (changes, sync) => {
      this.step(true);
      const all = [...changes];
      const old = this.unsyncedRows.get(level) ?? new Map();
      for (const [key] of all) if (!old.has(key)) old.set(key, level.get(key) ?? null);
      if (sync) this.unsyncedRows.delete(level);
      else this.unsyncedRows.set(level, old);
      await level.write(all, false);
    };
    const close = () => (this.unsyncedRows.delete(level), level.close());
    const scrub: KeyValues['scrub'] = async (keys) => {
      this.step(true);
      if (keys.length > 0) this.unsyncedRows.delete(level);
      await level.scrub!(keys);
    };
    const own = { write, scrub, close };
    return new Proxy(level, { get: (_, name) => own[name] ?? level[name]?.bind(level) });
  }

  async appendFile(path, at, data) {
    fs.truncateSync(path, at);
    fs.appendFileSync(path, data.subarray(0, data.length >> 1));
    this.step(true);
    fs.appendFileSync(path, data.subarray(data.length >> 1));
  }

  async replaceFile(path, data, options) {
    this.step(true);
    this.naming(path);
    await realWorld.disk.replaceFile(path, data, { ...options, durable: false });
    if (options.durable) this.synced(path);
    else this.unsyncedFiles.add(path);
  }

  createFile(path, data, mode) {
    if (fs.lstatSync(path, { throwIfNoEntry: false })) return false;
    this.step(true);
    this.naming(path);
    this.unsyncedFiles.add(path);
    return realWorld.disk.createFile(path, data, mode);
  }

  async sync(paths: Iterable<string>) {
    this.step(true);
    for (const path of paths) this.synced(path);
  }

  replaceWithSymlink(path, target, scratch) {
    this.step(true);
    this.naming(path);
    this.unsyncedFiles.delete(path);
    realWorld.disk.replaceWithSymlink(path, target, scratch);
  }

  makeDirectory(path, mode) {
    if (fs.existsSync(path)) return;
    this.step(true);
    realWorld.disk.makeDirectory(path, mode);
  }

  rename(from, to) {
    this.step(false);
    this.naming(from);
    this.naming(to);
    realWorld.disk.rename(from, to);
    if (this.unsyncedFiles.delete(from)) this.unsyncedFiles.add(to);
    else this.unsyncedFiles.delete(to);
  }

  remove(path) {
    this.step(false);
    this.naming(path);
    this.unsyncedFiles.delete(path);
    realWorld.disk.remove(path);
  }

  private step(needsSpace: boolean) {
    const { plan } = this;
    if (!plan || (plan.fault === 'full' && !needsSpace) || plan.after-- > 0) return;
    this.struck = true;
    if (plan.fault === 'full')
      throw Object.assign(new Error('No space left on device'), { code: 'ENOSPC' });
    this.onDeath();
    throw new Error('the process is dead');
  }

  private naming(path: string) {
    if (this.plan) this.unsyncedNames.push({ directory: dirname(path), undo: remember(path) });
  }

  private synced(path: string) {
    this.unsyncedFiles.delete(path);
    this.unsyncedNames = this.unsyncedNames.filter(({ directory }) => directory !== dirname(path));
  }

  private forget() {
    [this.unsyncedNames, this.unsyncedFiles, this.unsyncedRows] = [[], new Set(), new Map()];
  }
}
