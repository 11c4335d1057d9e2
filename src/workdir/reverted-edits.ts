// `.past/reverted`: one numbered folder for each revert that dropped uncommitted edits. It holds all
// that is needed to bring them back, so it outlasts the undo list.

import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { comparePaths } from '../core/compare-paths.ts';
import type { SnapshotId } from '../core/ids.ts';
import { listChanges } from '../core/list-changes.ts';
import { type FileItem, itemAt, sameItem } from '../core/snapshot.ts';
import {
  decode,
  encode,
  formatted,
  integer,
  list,
  Malformed,
  struct,
  text,
} from '../format/codec.ts';
import { path } from '../format/fields.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { PastError } from '../system/past-error.ts';
import { without } from './move-to.ts';
import { readParts } from './read-file.ts';
import { type Step, type Undoable, undoableCodec } from './state-file.ts';
import type { Workdir } from './workdir.ts';

export const DAYS_KEPT = 30;
const KEPT_MS = DAYS_KEPT * 24 * 3600_000;
/** Written last and removed first, so a folder without it is only a leftover. */
const INDEX = 'index';

interface Stored {
  time: number;
  /** Tells which step on the undo list is the same revert. */
  key: string;
  paths: string[];
  change: Undoable;
}

export interface Reverted extends Stored {
  number: number;
  expires: number;
}

const codec = formatted(
  'this working directory',
  struct<Stored>({ time: integer(), key: text(200), paths: list(path), change: undoableCodec }),
);

export const keyOf = ({ before, after }: Step) => before.tracked + after.tracked;

function folderOf(workdir: Workdir, number: number | '' = ''): string {
  return join(workdir.metaFile('reverted'), String(number));
}

function numbersIn(workdir: Workdir): number[] {
  const names = existsSync(folderOf(workdir)) ? readdirSync(folderOf(workdir)) : [];
  return names
    .filter((name) => /^[1-9]\d{0,8}$/.test(name))
    .map(Number)
    .sort((a, b) => b - a);
}

/** Newest first. Those whose time is up are deleted. */
export function revertedEdits(workdir: Workdir): Reverted[] {
  const { world, reporter } = workdir.context;
  return numbersIn(workdir).flatMap((number) => {
    const folder = folderOf(workdir, number);
    const index = join(folder, INDEX);
    try {
      const stored =
        existsSync(index) && decode(codec, readBounded(index, READ_LIMITS.workdirFile));
      if (stored && world.clock.now() < stored.time + KEPT_MS)
        return [{ ...stored, number, expires: stored.time + KEPT_MS }];
      discard(workdir, number);
    } catch (error) {
      if (!(error instanceof Malformed)) throw error;
      const hint = `the reverted files are beside it: copy what you need, then delete ${folder}`;
      reporter.warn(`${index} is damaged: ${error.message}`, hint);
    }
    return [];
  });
}

/** Call it before the step is made. The files in `left` stay on the disk, and need no keeping. */
export async function keepEdits(workdir: Workdir, step: Step, left: string[]): Promise<void> {
  const { directories, contents, context } = workdir;
  const { disk, clock } = context.world;
  const baseline = workdir.baseline();

  // Edits that the step leaves alone play no part, and their content is not kept here.
  const untouched = [...comparePaths(directories, baseline, step.before.tracked)]
    .filter(
      ({ after }) => after && after.kind !== 'directory' && !contents.isCommitted(after.content),
    )
    .filter(({ path, after }) => sameItem(after, itemAt(directories, step.after.tracked, path)))
    .map(({ path }) => path);
  const before = without(directories, step.before.tracked, [...untouched, ...left]);
  const after = without(directories, step.after.tracked, untouched);

  const edited = new Set(listChanges(directories, baseline, before).map(({ path }) => path));
  const paths = listChanges(directories, after, before)
    .filter(
      ({ path, state, after }) =>
        edited.has(path) && !(state === 'added' && after?.kind === 'directory'),
    )
    .map(({ path }) => path);
  if (paths.length === 0) return;

  const earlier = revertedEdits(workdir);
  const folder = folderOf(workdir, (numbersIn(workdir)[0] ?? 0) + 1);
  const options = { mode: 0o600, durable: true, scratch: workdir.scratch };
  disk.makeDirectory(folder, 0o700);
  for (const item of uncommitted(workdir, before, after))
    await disk.replaceFile(join(folder, item.content), contents.stream(item), options);
  const bare = { ...step.before, conflicts: [] };
  const change = workdir.packUndoable({
    step: { ...step, before: { ...bare, tracked: before }, after: { ...bare, tracked: after } },
    ...{ merge: null, adopted: [], folders: [], restored: [], dropped: [] },
  });
  const stored = { time: Math.floor(clock.now()), key: keyOf(step), paths, change };
  await disk.replaceFile(join(folder, INDEX), encode(codec, stored), options);
  await disk.sync([folder, folderOf(workdir)]);
  for (const { key, number } of earlier) if (key === stored.key) discard(workdir, number);
}

/** The revert as a step, with its content put where a merge finds it. */
export async function loadEdits(workdir: Workdir, { number, change }: Reverted): Promise<Step> {
  const { step } = workdir.unpackUndoable(change);
  for (const item of uncommitted(workdir, step.before.tracked, step.after.tracked)) {
    const file = join(folderOf(workdir, number), item.content);
    if (!existsSync(file)) {
      const hint = `copy what is left of these edits from ${folderOf(workdir, number)}, then delete that folder`;
      throw new PastError('trust', 'content-gone', `${file} is gone`, hint);
    }
    await workdir.contents.save(item, readParts(file, 'file', item.size));
  }
  return step;
}

/** Call it once the edits that a step dropped are back in the files. */
export function forgetEdits(workdir: Workdir, step: Step): void {
  const same = revertedEdits(workdir).find(({ key }) => key === keyOf(step));
  if (same) discard(workdir, same.number);
}

export function discard(workdir: Workdir, number: number): void {
  const { disk } = workdir.context.world;
  const folder = folderOf(workdir, number);
  for (const name of [INDEX, ...readdirSync(folder), '']) disk.remove(join(folder, name));
}

function uncommitted({ directories, contents }: Workdir, a: SnapshotId, b: SnapshotId) {
  return [...comparePaths(directories, a, b)]
    .flatMap(({ before, after }) => [before, after])
    .filter((item): item is FileItem => item !== undefined && item.kind !== 'directory')
    .filter(({ content }) => !contents.isCommitted(content));
}
