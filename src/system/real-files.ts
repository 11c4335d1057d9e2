import { randomBytes } from 'node:crypto';
import * as fs from 'node:fs';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { Cache } from './cache.ts';
import { errorCode } from './past-error.ts';
import { realClock } from './real-clock.ts';
import type { Disk } from './world.ts';

const fsync = promisify(fs.fsync);

const processTag = randomBytes(6).toString('hex');
let temporaries = 0;

function temporaryIn(directory: string): string {
  return join(directory, `.new-${processTag}-${temporaries++}`);
}

async function syncPath(path: string): Promise<void> {
  // Windows syncs only what is open for writing.
  const fd = fs.openSync(path, process.platform === 'win32' ? 'r+' : 'r');
  await fsync(fd).finally(() => fs.closeSync(fd));
}

async function syncDirectory(path: string): Promise<void> {
  // Windows cannot open a directory, and orders its own metadata.
  if (process.platform !== 'win32') await syncPath(path);
}

/** Directories that this process made lately, whose own names may not be on the disk yet. */
const unsynced = new Cache<string, true>(1000);

async function syncAncestors(path: string): Promise<void> {
  const directory = dirname(path);
  await syncDirectory(directory);
  if (!unsynced.get(directory)) return;
  await syncAncestors(directory);
  unsynced.delete(directory);
}

/** Windows refuses a rename for as long as a virus scanner or an indexer has the file open. */
function rename(from: string, to: string): void {
  for (let wait = 10; ; wait *= 2) {
    try {
      return fs.renameSync(from, to);
    } catch (error) {
      const held = ['EPERM', 'EACCES', 'EBUSY'].includes(errorCode(error) ?? '');
      if (process.platform !== 'win32' || !held || wait > 1000) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, wait);
    }
  }
}

/** Windows has two kinds of symlink. A target on another drive or computer is not looked at. */
function linkType(path: string, target: string): 'dir' | 'file' {
  if (process.platform !== 'win32' || /^[\\/]|:/.test(target)) return 'file';
  const place = join(dirname(path), target);
  return fs.existsSync(place) && fs.statSync(place).isDirectory() ? 'dir' : 'file';
}

function moveIntoPlace(temporary: string, path: string): void {
  if (process.platform === 'win32') {
    // It takes a link to a folder for a folder, which no rename may replace or be replaced by.
    const [next, old] = [temporary, path].map((one) =>
      fs.lstatSync(one, { throwIfNoEntry: false }),
    );
    if (old && next && (old.isSymbolicLink() || next.isSymbolicLink())) fs.unlinkSync(path);
  }
  try {
    rename(temporary, path);
  } catch (error) {
    // The scratch directory is on another file system when `path` is under a mount point.
    if (errorCode(error) !== 'EXDEV') throw error;
    const beside = temporaryIn(dirname(path));
    fs.cpSync(temporary, beside, { verbatimSymlinks: true });
    fs.renameSync(beside, path);
    fs.unlinkSync(temporary);
  }
}

export const realFiles: Omit<Disk, 'openDatabase'> = {
  async replaceFile(path, data, { mode, durable, scratch }) {
    const temporary = temporaryIn(scratch ?? dirname(path));
    const fd = fs.openSync(temporary, 'wx', mode);
    try {
      try {
        for (const part of data instanceof Uint8Array ? [data] : data) {
          fs.writeFileSync(fd, part);
          await realClock.yieldIfBusy();
        }
        if (durable) await fsync(fd);
      } finally {
        fs.closeSync(fd);
      }
      moveIntoPlace(temporary, path);
    } catch (error) {
      fs.rmSync(temporary, { force: true });
      throw error;
    }
    if (durable) await syncAncestors(path);
  },

  async appendFile(path, at, data) {
    const fd = fs.openSync(path, 'r+');
    try {
      fs.ftruncateSync(fd, at);
      for (let done = 0; done < data.length;) {
        done += fs.writeSync(fd, data, done, data.length - done, at + done);
      }
      await fsync(fd);
    } finally {
      fs.closeSync(fd);
    }
  },

  createFile(path, data, mode) {
    try {
      fs.writeFileSync(path, data, { flag: 'wx', mode });
      return true;
    } catch (error) {
      if (errorCode(error) === 'EEXIST') return false;
      if ((error as NodeJS.ErrnoException).syscall !== 'open') fs.rmSync(path, { force: true });
      throw error;
    }
  },

  async sync(paths) {
    const kindOf = (path: string) => (fs.existsSync(path) ? fs.lstatSync(path) : undefined);
    const directories = [...new Set(paths.map(dirname))].filter((path) =>
      kindOf(path)?.isDirectory(),
    );
    const files = paths.filter((path) => kindOf(path)?.isFile());
    await Promise.all([...files.map(syncPath), ...directories.map(syncDirectory)]);
  },

  replaceWithSymlink(path, target, scratch) {
    const temporary = temporaryIn(scratch);
    const bytes = Buffer.from(target);
    fs.symlinkSync(bytes, temporary, linkType(path, bytes.toString()));
    moveIntoPlace(temporary, path);
  },

  makeDirectory(path, mode) {
    const first = fs.mkdirSync(path, { recursive: true, mode });
    for (let at = path; first && at.length >= first.length; at = dirname(at))
      unsynced.set(at, true);
  },

  rename,

  remove(path) {
    const stats = fs.lstatSync(path, { throwIfNoEntry: false });
    if (stats?.isDirectory()) fs.rmdirSync(path);
    else if (stats) fs.unlinkSync(path);
  },
};
