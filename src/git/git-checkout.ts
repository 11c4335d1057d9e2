import { isUtf8 } from 'node:buffer';
import { type BigIntStats, rmdirSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { LineEndCensus, withCrlf, withLf } from '../core/line-ends.ts';
import { errorCode } from '../system/past-error.ts';
import { joinPath, parentPath, pathProblem } from '../core/paths.ts';
import type { Reporter } from '../system/world.ts';
import { Malformed } from '../format/codec.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import type { GitSettings, WorkTree } from '../workdir/git-settings.ts';
import { readParts } from '../workdir/read-file.ts';
import { type CheckoutRules, checkoutRules } from './checkout-rules.ts';
import { splitCommit } from './commit-data.ts';
import { type GitFiles, Refusal } from './git-files.ts';
import {
  FLAGS,
  type IndexEntry,
  isRacy,
  NO_STAT,
  readIndex,
  sameStat,
  statData,
  writeIndex,
} from './index-file.ts';
import type { ObjectStore } from './object-store.ts';
import { type GitId, streamedId } from './objects.ts';
import { statIn, type Swap, swapFiles, wouldBeLost } from './swap-files.ts';
import { kindOfMode, MODES, rawNameOf, readTree } from './tree-object.ts';

/** By raw path. */
type Entries = Map<string, IndexEntry>;

const [EXECUTABLE, SYMLINK, SUBMODULE] = [0o100755, 0o120000, 0o160000];

const isSame = (a?: IndexEntry, b?: IndexEntry) => a?.id === b?.id && a?.mode === b?.mode;
const decoded = (rawPath: string) => Buffer.from(rawPath, 'latin1').toString();
const refusal = (why: string) => new Refusal(`it is checked out, and ${why}`);

/** A move of a Git work tree and its index to one commit, which is made wholly or not at all. */
export class GitCheckout {
  private readonly after: Entries;
  private readonly rules: CheckoutRules;

  constructor(
    private readonly tree: WorkTree,
    settings: GitSettings,
    private readonly files: GitFiles,
    private readonly objects: ObjectStore,
    private readonly reporter: Reporter,
    commit: GitId,
  ) {
    this.after = this.entriesOf(commit);
    this.rules = checkoutRules(tree, settings, (path) => {
      const entry = this.after.get(rawNameOf(path));
      if (!entry || entry.mode === SYMLINK || entry.mode === SUBMODULE) return undefined;
      const { data } = objects.read(entry.id, 'blob');
      return { size: data.length, read: () => data };
    });
  }

  /**
   * Throws a `Refusal` if something is staged, or if uncommitted work is in the way. What is as the
   * new commit has it already is no obstacle, so a move that was cut short can be made again.
   */
  async moveFrom(commit: GitId | undefined): Promise<void> {
    const { files, tree, after } = this;
    const file = join(tree.own, 'index');
    const before = this.entriesOf(commit);
    await files.whileLocked(file, async (draft) => {
      const { version, staged } = this.read(file);
      for (const rawPath of new Set([...staged.keys(), ...before.keys()])) {
        const entry = staged.get(rawPath);
        if (!isSame(entry, before.get(rawPath)) && !isSame(entry, after.get(rawPath)))
          throw refusal(`${decoded(rawPath)} has staged changes`);
      }
      const swap = this.plan(staged);
      await swapFiles(files, tree, swap, async () => {
        const entries = [...after.values()].map((entry) => {
          const path = decoded(entry.rawPath);
          const stats = swap.arriving.has(path) && statIn(tree.top, path);
          return stats ? { ...entry, stat: statData(stats) } : entry;
        });
        await files.write(draft, writeIndex({ version, entries }));
      });
      for (const rawPath of staged.keys()) {
        if (!after.has(rawPath)) this.removeEmptied(decoded(rawPath));
      }
      return true;
    });
  }

  private read(file: string): { version: number; staged: Entries } {
    const staged: Entries = new Map();
    const stats = statSync(file, { throwIfNoEntry: false });
    if (!stats) return { version: 2, staged };
    const bytesOf = (path: string) => readBounded(path, READ_LIMITS.workdirFile);
    try {
      const shared = (id: string) => bytesOf(join(dirname(file), `sharedindex.${id}`));
      const { version, entries } = readIndex(bytesOf(file), shared);
      for (const entry of entries) {
        const { rawPath, id, flags } = entry;
        if (flags & FLAGS.stage) throw refusal(`${decoded(rawPath)} has an unresolved conflict`);
        if (flags & FLAGS.intentToAdd) throw refusal(`${decoded(rawPath)} has staged changes`);
        if (rawPath.endsWith('/')) this.addTree(staged, id, rawPath.slice(0, -1), flags);
        else
          staged.set(rawPath, isRacy(entry, stats.mtimeMs) ? { ...entry, stat: NO_STAT } : entry);
      }
      return { version, staged };
    } catch (error) {
      throw error instanceof Malformed
        ? refusal(`its index cannot be read: ${error.message}`)
        : error;
    }
  }

  private entriesOf(commit: GitId | undefined): Entries {
    const entries: Entries = new Map();
    if (commit)
      this.addTree(entries, this.objects.parse(commit, 'commit', splitCommit).tree, '', 0);
    return entries;
  }

  private addTree(entries: Entries, tree: GitId, directory: string, flags: number): void {
    for (const { mode, rawName, id } of this.objects.parse(tree, 'tree', readTree)) {
      const [rawPath, kind = 'submodule'] = [joinPath(directory, rawName), kindOfMode(mode)];
      if (kind === 'directory') this.addTree(entries, id, rawPath, flags);
      else
        entries.set(rawPath, { rawPath, mode: parseInt(MODES[kind], 8), id, stat: NO_STAT, flags });
    }
  }

  /** Decides what happens to each file, and gives the entries of `after` their flags. */
  private plan(staged: Entries): Swap {
    const { after } = this;
    const swap: Swap = { leaving: new Map(), arriving: new Map() };
    let made = 0;
    const arrive = (path: string, entry: IndexEntry) => {
      const make = (draft: string) => {
        this.reporter.signal.throwIfAborted();
        this.reporter.progress('Writing files', ++made, swap.arriving.size);
        return this.write(draft, path, entry);
      };
      swap.arriving.set(path, entry.mode === SUBMODULE ? null : make);
    };
    const inPlace: [string, BigIntStats, IndexEntry][] = [];
    for (const rawPath of new Set([...staged.keys(), ...after.keys()])) {
      const [old, wanted] = [staged.get(rawPath), after.get(rawPath)];
      if (old && isSame(old, wanted)) {
        after.set(rawPath, old.stat === NO_STAT ? this.refreshed(old) : old);
        continue;
      }
      const path = writablePath(rawPath);
      const stats = statIn(this.tree.top, path);
      const skipped = old ? (old.flags & FLAGS.skipWorktree) !== 0 : this.rules.leavesOut(path);
      if (wanted && skipped) wanted.flags = FLAGS.skipWorktree;
      if (stats && wanted && this.holds(path, stats, wanted)) {
        wanted.stat = statData(stats);
        inPlace.push([path, stats, wanted]);
        continue;
      }
      if (old && stats && !stats.isDirectory()) {
        if (!this.holds(path, stats, old)) throw wouldBeLost(path);
        swap.leaving.set(path, stats);
      }
      if (wanted && (stats || !skipped)) arrive(path, wanted);
    }
    // On a disk that ignores case, a file that seems to be in place may be leaving by its old name.
    const inodes = new Set([...swap.leaving.values()].map(({ ino }) => ino));
    for (const [path, stats, entry] of inPlace.filter(([, { ino }]) => inodes.has(ino))) {
      swap.leaving.set(path, stats);
      arrive(path, entry);
    }
    return swap;
  }

  /** Spares Git from reading a file again, if it is unchanged. */
  private refreshed(entry: IndexEntry): IndexEntry {
    const path = decoded(entry.rawPath);
    const stats = entry.flags & FLAGS.skipWorktree ? undefined : statIn(this.tree.top, path);
    return stats && this.holds(path, stats, entry) ? { ...entry, stat: statData(stats) } : entry;
  }

  /** Whether what is on the disk is what the entry says. */
  private holds(path: string, stats: BigIntStats, { mode, id, stat }: IndexEntry): boolean {
    const { hasRunBits, hasSymlinks } = this.rules;
    if (mode === SUBMODULE) return stats.isDirectory();
    const isLink = stats.isSymbolicLink();
    if (isLink ? mode !== SYMLINK : !stats.isFile() || (mode === SYMLINK && hasSymlinks))
      return false;
    const runs = (stats.mode & 0o100n) !== 0n;
    if (!isLink && hasRunBits && runs !== (mode === EXECUTABLE)) return false;
    if (sameStat(stat, statData(stats))) return true;
    const size = Number(stats.size);
    const parts = () => readParts(join(this.tree.top, path), isLink ? 'symlink' : 'file', size);
    if (streamedId('blob', size, parts()) === id) return true;
    if (mode === SYMLINK || !this.rules.conversion(path)) return false;
    return streamedId('blob', size - LineEndCensus.of(parts()).crlf, withLf(parts())) === id;
  }

  private async write(draft: string, path: string, { mode, id }: IndexEntry): Promise<void> {
    const { disk, umask } = this.files;
    const { data } = this.objects.read(id, 'blob');
    if (mode !== SYMLINK || !this.rules.hasSymlinks) {
      const bits = mode === EXECUTABLE ? 0o777 : 0o666;
      const bytes = mode !== SYMLINK && this.getsCrlf(path, data) ? withCrlf([data]) : data;
      return disk.replaceFile(draft, bytes, { mode: bits & ~umask, durable: false });
    }
    try {
      disk.replaceWithSymlink(draft, data, dirname(draft));
    } catch (error) {
      if (!/^(ENOENT|ENAMETOOLONG|EPERM|ERR_)/.test(errorCode(error) ?? '')) throw error;
      throw refusal(`the symlink ${path} cannot be made here`);
    }
  }

  private getsCrlf(path: string, data: Buffer): boolean {
    const conversion = this.rules.conversion(path);
    if (conversion?.eol !== 'crlf') return false;
    const census = LineEndCensus.of([data]);
    return census.crlf === 0 && census.allows(conversion);
  }

  /** As in Git, a folder goes with its last file, unless it is a submodule's. */
  private removeEmptied(path: string): void {
    const { top } = this.tree;
    for (let at = path; at !== ''; at = parentPath(at)) {
      try {
        if (this.after.has(rawNameOf(at))) return;
        if (statIn(top, at)?.isDirectory()) rmdirSync(join(top, at));
      } catch {
        return;
      }
    }
  }
}

function writablePath(rawPath: string): string {
  const path = decoded(rawPath);
  const problem = isUtf8(Buffer.from(rawPath, 'latin1')) ? pathProblem(path) : 'is not UTF-8';
  if (problem) throw refusal(`the path ${path} ${problem}`);
  return path;
}
