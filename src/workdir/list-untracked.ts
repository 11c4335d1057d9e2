import { isUtf8 } from 'node:buffer';
import { type Dirent, readdirSync } from 'node:fs';
import { compute } from '../core/checkpoint.ts';
import { compareText, type SnapshotId } from '../core/ids.ts';
import { PastError } from '../core/past-error.ts';
import { foldName, isWithin, joinPath, pathProblem, withinAny } from '../core/paths.ts';
import type { Directories, Directory } from '../core/snapshot.ts';
import type { Folder } from './folder.ts';
import { IgnoreRules } from './ignore-rules.ts';
import { isDenied, notAFile, notReadable } from './scan.ts';

export interface Untracked {
  /** Files, symlinks and empty directories. */
  paths: string[];
  /** What could be versioned if its owner did something. Adding must stop at these. */
  obstacles: PastError[];
  /** What never could be. It is left out with a warning. */
  skipped: PastError[];
}

export interface Search {
  /** Looks only at these paths; at everything if there are none. */
  paths: readonly string[];
  /** Takes those paths even if an ignore file covers them. */
  evenIgnored?: boolean;
  /** A directory that is never part of a project: the home, with its key. */
  home: string;
  foldsCase: boolean;
}

export async function listUntracked(
  folder: Folder,
  directories: Directories,
  tracked: SnapshotId,
  search: Search,
): Promise<Untracked> {
  const found: Untracked = { paths: [], obstacles: [], skipped: [] };
  const chosen = withinAny(search.paths);
  const leadsToChosen = (path: string) => search.paths.some((wanted) => isWithin(wanted, path));
  const findings = () => found.paths.length + found.obstacles.length + found.skipped.length;
  const watcher = search.paths.length === 0 ? folder.watcher : undefined;

  /** `outer` is null inside an ignored directory, where only a path that is named counts. */
  const visit = async (prefix: string, id: SnapshotId | undefined, outer: IgnoreRules | null) => {
    const facts = watcher?.factsOf(prefix) ?? {};
    if (id && facts.covers === id) return;
    const before = findings();
    const known = id && directories.get(id);
    const entries = readdirSync(folder.file(prefix), { withFileTypes: true });
    if (!known && entries.length === 0 && chosen(prefix)) found.paths.push(prefix);
    if (
      !known &&
      entries.some(({ name }) => name === '.past') &&
      folder.stat(`${prefix}/.past/state`)
    ) {
      const message = `${prefix} is another working directory`;
      const hint = 'move it elsewhere, or list it in .pastignore';
      return void found.skipped.push(new PastError('usage', 'nested-workdir', message, hint));
    }
    const rules = await compute(() => outer?.enter(folder.top, prefix));
    const aliases = search.foldsCase ? respelled(known, entries) : undefined;

    for (const entry of entries) {
      const path = joinPath(prefix, entry.name);
      const item = known?.get(entry.name) ?? aliases?.get(foldName(entry.name));
      const isDirectory = entry.isDirectory();
      if (item && (isDirectory ? item.kind === 'submodule' : item.kind !== 'directory')) continue;
      if (entry.name === '.past' || entry.name === '.git' || folder.file(path) === search.home)
        continue;
      if (!chosen(path) && !leadsToChosen(path)) continue;
      const insisted = search.evenIgnored === true && leadsToChosen(path);
      // What is new may be meant to stay out of the project, so it is never taken on a guess.
      const doubt = item ? undefined : rules?.unread;
      if (doubt && !insisted) found.obstacles.push(doubt);
      const ignored = !rules || doubt !== undefined || rules.ignores(path, isDirectory);
      if (ignored && !insisted) continue;

      const problem = item
        ? null
        : (encodingProblem(folder, prefix, entry.name) ?? pathProblem(path));
      if (problem) {
        const hint = 'rename it, or list it in .pastignore';
        found.obstacles.push(new PastError('usage', 'bad-name', `${path} ${problem}`, hint));
      } else if (isDirectory) {
        const inner = item?.kind === 'directory' ? item.content : undefined;
        const next = !ignored ? rules : search.paths.includes(path) ? new IgnoreRules() : null;
        await visit(path, inner, next).catch((error: unknown) => {
          if (!isDenied(error)) throw error;
          found.obstacles.push(notReadable(path, ', or list it in .pastignore'));
        });
      } else if (entry.isFile() || entry.isSymbolicLink()) {
        if (chosen(path)) found.paths.push(path);
      } else {
        found.skipped.push(notAFile(path));
      }
    }
    if (findings() === before) facts.covers = id;
    await folder.clock.breathe();
  };
  await watcher?.catchUp();
  await visit('', tracked, new IgnoreRules());
  found.paths.sort(compareText);
  return found;
}

/** Tracked entries that the disk lists under another spelling, by folded name. */
function respelled(known: Directory | undefined, entries: Dirent[]): Directory {
  const listed = new Set(entries.map(({ name }) => name));
  const unlisted = [...(known ?? [])].filter(([name]) => !listed.has(name));
  return new Map(unlisted.map(([name, item]) => [foldName(name), item]));
}

function encodingProblem(folder: Folder, directory: string, name: string): string | null {
  if (!name.includes('\ufffd')) return null;
  const names = readdirSync(folder.file(directory), { encoding: 'buffer' });
  const garbled = names.some((raw) => !isUtf8(raw) && raw.toString() === name);
  return garbled ? 'has a name that is not UTF-8' : null;
}
