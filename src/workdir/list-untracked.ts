import { isUtf8 } from 'node:buffer';
import { type Dirent, readdirSync } from 'node:fs';
import { relative, sep } from 'node:path';
import { compareText, type SnapshotId } from '../core/ids.ts';
import { foldName, isWithin, joinPath, pathProblem, withinAny } from '../core/paths.ts';
import type { IgnoreRule } from '../core/patterns/parse-ignore.ts';
import type { Directories, Directory } from '../core/snapshot.ts';
import { decodeText } from '../core/text/decode-text.ts';
import { compute } from '../system/checkpoint.ts';
import { PastError } from '../system/past-error.ts';
import { shellWord } from '../system/phrases.ts';
import { shownPath } from '../system/shown-path.ts';
import type { Folder } from './folder.ts';
import { howToIgnore, IgnoreRules } from './ignore-rules.ts';
import { repositoryOf, storeOf } from './nested-repository.ts';
import { realPath } from './real-path.ts';
import { isDenied, notAFile, notReadable } from './scan.ts';

export interface Untracked {
  /** Files, symlinks and empty directories. */
  paths: string[];
  /** What could be versioned if its owner did something. Adding must stop at these. */
  obstacles: PastError[];
  /** What never could be, or belongs to another repository. It is left out with a warning. */
  skipped: PastError[];
  /** Those among the skipped that are nested repositories. */
  nested: string[];
  /** The outermost entries that the search said to withhold. */
  withheld: string[];
}

export interface UntrackedSearch {
  /** Looks only at these paths; at everything if there are none. */
  paths: readonly string[];
  /** Takes those paths even if an ignore file covers them. */
  evenIgnored?: boolean;
  /** The rules from outside the folder. Null if they ignore all of it. */
  outer: IgnoreRules | null;
  /** Leaves out more. `rule` is set if an ignore file lets the path in with a `!`. */
  withheld?: (path: string, isDirectory: boolean, rule?: IgnoreRule) => boolean;
  /** Told of each outermost entry that is untracked and ignored. */
  onIgnored?: (path: string, isDirectory: boolean) => void;
  /** Reads no ignore file, so that only `outer` ignores anything. */
  withoutIgnoreFiles?: boolean;
  /** A directory that is never part of a project: the home, with its key. */
  home: string;
  foldsCase: boolean;
}

export async function listUntracked(
  folder: Folder,
  directories: Directories,
  tracked: SnapshotId,
  search: UntrackedSearch,
): Promise<Untracked> {
  const found: Untracked = { paths: [], obstacles: [], skipped: [], nested: [], withheld: [] };
  const chosen = withinAny(search.paths);
  const leadsToChosen = (path: string) => search.paths.some((wanted) => isWithin(wanted, path));
  const findings = () =>
    found.paths.length + found.obstacles.length + found.skipped.length + found.withheld.length;
  const isPlain = search.paths.length === 0 && !search.onIgnored && !search.withoutIgnoreFiles;
  const watcher = isPlain ? folder.watcher : undefined;
  const insists = (path: string) => search.evenIgnored === true && leadsToChosen(path);
  const fingerprint = search.outer?.fingerprint;
  const home = relative(folder.top, realPath(search.home)).split(sep).join('/');

  /** `outer` is null inside an ignored directory, where only a path that is named counts. */
  const visit = async (prefix: string, id: SnapshotId | undefined, outer: IgnoreRules | null) => {
    const facts = watcher?.factsOf(prefix) ?? {};
    if (id && facts.covers?.snapshot === id && facts.covers.outer === fingerprint) return;
    const before = findings();
    const known = id && directories.get(id);
    const entries = readdirSync(folder.file(prefix), { withFileTypes: true });
    if (!known && entries.length === 0 && chosen(prefix)) found.paths.push(prefix);
    if (
      !known &&
      entries.some(({ name }) => name === '.past') &&
      folder.stat(`${prefix}/.past/state`)
    ) {
      const message = `${shownPath(prefix)} is another working directory`;
      const hint = `move it elsewhere, or ${howToIgnore(prefix)}`;
      return void found.skipped.push(new PastError('usage', 'nested-workdir', message, hint));
    }
    const system = !known && !insists(prefix) && repositoryOf(folder, prefix, entries);
    if (system) {
      found.nested.push(prefix);
      return void found.skipped.push(foreign(prefix, `is a ${system} repository of its own`));
    }
    const rules = search.withoutIgnoreFiles
      ? outer
      : await compute(() => outer?.enter(folder.top, prefix));
    const aliases = search.foldsCase ? respelled(known, entries) : undefined;

    for (const entry of entries) {
      const path = joinPath(prefix, entry.name);
      const item = known?.get(entry.name) ?? aliases?.get(foldName(entry.name));
      const isDirectory = entry.isDirectory();
      if (item && (isDirectory ? item.kind === 'submodule' : item.kind !== 'directory')) continue;
      if (entry.name === '.past' || entry.name === '.git' || path === home) continue;
      if (!chosen(path) && !leadsToChosen(path)) continue;
      const insisted = insists(path);
      // What is new may be meant to stay out of the project, so it is never taken on a guess.
      const doubt = item ? undefined : rules?.unread;
      if (doubt && !insisted) found.obstacles.push(doubt);
      const misread = item ? [] : misreadings(folder, prefix, entry.name);
      const rule = [path, ...misread].map((one) => rules?.ruleFor(one, isDirectory)).find(Boolean);
      const ignored = !rules || doubt !== undefined || rule?.negated === false;
      if (ignored && !insisted) {
        if (!search.onIgnored || doubt) continue;
        if (!item && chosen(path)) search.onIgnored(path, isDirectory);
        if (!isDirectory || (!item && chosen(path))) continue;
      }

      const store = item || insisted ? undefined : storeOf(entry.name);
      const problem =
        misread.length > 0 ? 'has a name that is not UTF-8' : !item && pathProblem(path);
      if (!item && search.withheld?.(path, isDirectory, rule)) {
        found.withheld.push(path);
      } else if (store) {
        found.skipped.push(foreign(path, `holds ${store}'s own data`));
      } else if (problem) {
        const [message, hint] = [
          `${shownPath(path)} ${problem}`,
          `rename it, or ${howToIgnore(path)}`,
        ];
        found.obstacles.push(new PastError('usage', 'bad-name', message, hint));
      } else if (isDirectory) {
        const inner = item?.kind === 'directory' ? item.content : undefined;
        const next = !ignored
          ? rules
          : insisted && search.paths.includes(path)
            ? new IgnoreRules()
            : null;
        await visit(path, inner, next).catch((error: unknown) => {
          if (!isDenied(error)) throw error;
          found.obstacles.push(notReadable(path, `, or ${howToIgnore(path)}`));
        });
      } else if (entry.isFile() || entry.isSymbolicLink()) {
        if (chosen(path)) found.paths.push(path);
      } else {
        found.skipped.push(notAFile(path, howToIgnore(path)));
      }
    }
    if (id && findings() === before) facts.covers = { snapshot: id, outer: fingerprint };
    await folder.clock.yieldIfBusy();
  };
  await watcher?.catchUp();
  await visit('', tracked, search.outer);
  found.paths.sort(compareText);
  return found;
}

/** Tracked entries that the disk lists under another spelling, by folded name. */
function respelled(known: Directory | undefined, entries: Dirent[]): Directory {
  const listed = new Set(entries.map(({ name }) => name));
  const unlisted = [...(known ?? [])].filter(([name]) => !listed.has(name));
  return new Map(unlisted.map(([name, item]) => [foldName(name), item]));
}

/** For a name that is not UTF-8, what its path reads as when an ignore file lists it byte for byte. */
function misreadings(folder: Folder, directory: string, name: string): string[] {
  if (!name.includes('\ufffd')) return [];
  return readdirSync(folder.file(directory), { encoding: 'buffer' })
    .filter((raw) => !isUtf8(raw) && raw.toString() === name)
    .flatMap((raw) => [
      joinPath(directory, decodeText(raw)),
      decodeText(Buffer.concat([Buffer.from(directory && `${directory}/`), raw])),
    ]);
}

function foreign(path: string, what: string): PastError {
  const shown = shownPath(path);
  const hint = `${howToIgnore(path)}, or track it all the same with \`past add --force ${shellWord(shown)}\``;
  return new PastError('usage', 'nested-repository', `${shown} ${what}`, hint);
}
