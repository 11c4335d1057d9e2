// Uncommitted edits that were put aside: in `.past/reverted` by a revert, and in `.past/stash` by a
// stash. Each numbered folder holds all that is needed to bring them back, so it outlasts the undo list.

import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { comparePaths } from '../core/compare-paths.ts';
import type { SnapshotId } from '../core/ids.ts';
import { listChanges } from '../core/list-changes.ts';
import { type FileItem, itemAt, sameItem } from '../core/snapshot.ts';
import {
  decode,
  either,
  encode,
  formatted,
  integer,
  list,
  Malformed,
  struct,
  text,
} from '../format/codec.ts';
import { path } from '../format/fields.ts';
import { LIMITS, READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import { PastError } from '../system/past-error.ts';
import { without } from './move-to.ts';
import { readParts } from './read-file.ts';
import { type Step, type Undoable, undoableCodec } from './state-file.ts';
import type { Workdir } from './workdir.ts';

/** For reverted edits. A stash is kept until it is dropped. */
export const DAYS_KEPT = 30;
export const KEPT_MS = DAYS_KEPT * 24 * 3600_000;
/** Written last and removed first, so a folder without it is only a leftover. */
const INDEX = 'index';

interface Stored {
  time: number;
  /** Tells which step on the undo list put the same edits aside. */
  key: string;
  paths: string[];
  /** Its `adopted` are the files that were untracked. */
  change: Undoable;
  message?: string | undefined;
}

export interface Shelved extends Stored {
  number: number;
}

const fields = { time: integer(), key: text(200), paths: list(path), change: undoableCodec };
const codec = formatted(
  'this working directory',
  either<Stored, Stored & { message: string }>(struct(fields), {
    codec: struct({ ...fields, message: text(4 * LIMITS.commitMessageBytes) }),
    fields: 5,
    takes: (stored): stored is Stored & { message: string } => stored.message !== undefined,
  }),
);

export const keyOf = ({ before, after }: Step) => before.tracked + after.tracked;

export class Shelf {
  constructor(
    private readonly workdir: Workdir,
    private readonly name: 'reverted' | 'stash',
  ) {}

  /** Newest first. Reverted edits whose time is up are deleted. */
  list(): Shelved[] {
    const { world, reporter } = this.workdir.context;
    const isKept = ({ time }: Stored) =>
      this.name === 'stash' || world.clock.now() < time + KEPT_MS;
    return this.numbers().flatMap((number) => {
      const folder = this.folderOf(number);
      const index = join(folder, INDEX);
      try {
        const stored =
          existsSync(index) && decode(codec, readBounded(index, READ_LIMITS.workdirFile));
        if (stored && isKept(stored)) return [{ ...stored, number }];
        this.discard(number);
      } catch (error) {
        if (!(error instanceof Malformed)) throw error;
        const which = this.name === 'stash' ? 'stashed' : 'reverted';
        const hint = `the ${which} files are beside it: copy what you need, then delete ${folder}`;
        reporter.warn(`${index} is damaged: ${error.message}`, hint);
      }
      return [];
    });
  }

  /** Call it before the step is made. The files in `left` stay on the disk, and need no keeping. */
  async keep(
    step: Step,
    more: { left?: string[]; untracked?: string[]; message?: string | undefined } = {},
  ): Promise<void> {
    const { workdir } = this;
    const { directories, contents, drafts } = workdir;
    const baseline = workdir.baseline();

    // Edits that the step leaves alone play no part, and their content is not kept here.
    const untouched = [...comparePaths(directories, baseline, step.before.tracked)]
      .filter(
        ({ after }) => after && after.kind !== 'directory' && !contents.isCommitted(after.content),
      )
      .filter(({ path, after }) => sameItem(after, itemAt(directories, step.after.tracked, path)))
      .map(({ path }) => path);
    const before = without(directories, step.before.tracked, [...untouched, ...(more.left ?? [])]);
    const after = without(directories, step.after.tracked, untouched);

    const edited = new Set(listChanges(directories, baseline, before).map(({ path }) => path));
    const isEdit = ({ path, state, after: item }: ReturnType<typeof listChanges>[number]) =>
      this.name === 'stash' ||
      (edited.has(path) && !(state === 'added' && item?.kind === 'directory'));
    const paths = listChanges(directories, after, before)
      .filter(isEdit)
      .map(({ path }) => path);
    if (paths.length === 0) return;

    const earlier = this.list();
    const folder = this.newFolder();
    for (const item of this.uncommitted(before, after))
      await this.write(join(folder, item.content), contents.stream(item));
    // It may outlast the drafts that it was made on.
    const version = drafts.baseOf(step.before.version);
    const bare = { ...step.before, version, conflicts: [], parked: undefined, replay: undefined };
    const change = workdir.packUndoable({
      step: { ...step, before: { ...bare, tracked: before }, after: { ...bare, tracked: after } },
      ...{ merge: null, adopted: more.untracked ?? [], folders: [], restored: [], dropped: [] },
    });
    const key = keyOf(step);
    await this.writeIndex(folder, { key, paths, change, message: more.message });
    for (const one of earlier) if (one.key === key) this.discard(one.number);
  }

  /** The step that put the edits aside, with their content put where a merge finds it. */
  async load({ number, change }: Shelved): Promise<Step> {
    const { workdir } = this;
    const { step } = workdir.unpackUndoable(change);
    for (const item of this.uncommitted(step.before.tracked, step.after.tracked)) {
      const file = join(this.folderOf(number), item.content);
      if (!existsSync(file)) {
        const hint = `copy what is left of these edits from ${this.folderOf(number)}, then delete that folder`;
        throw new PastError('trust', 'content-gone', `${file} is gone`, hint);
      }
      await workdir.contents.save(item, readParts(file, 'file', item.size));
    }
    return step;
  }

  /** Call it once the edits that a step put aside are back in the files. */
  forget(step: Step): void {
    const same = this.list().find(({ key }) => key === keyOf(step));
    if (same) this.discard(same.number);
  }

  /** Gives its number there. Its time starts anew. */
  async moveTo(other: Shelf, shelved: Shelved): Promise<number> {
    const { disk } = this.workdir.context.world;
    const number = (other.numbers()[0] ?? 0) + 1;
    await this.writeIndex(this.folderOf(shelved.number), shelved);
    disk.makeDirectory(other.folderOf(), 0o700);
    disk.rename(this.folderOf(shelved.number), other.folderOf(number));
    await disk.sync([other.folderOf(number), other.folderOf(), this.folderOf(shelved.number)]);
    return number;
  }

  discard(number: number): void {
    const { disk } = this.workdir.context.world;
    const folder = this.folderOf(number);
    for (const name of [INDEX, ...readdirSync(folder), '']) disk.remove(join(folder, name));
  }

  private folderOf(number: number | '' = ''): string {
    return join(this.workdir.metaFile(this.name), String(number));
  }

  private numbers(): number[] {
    const names = existsSync(this.folderOf()) ? readdirSync(this.folderOf()) : [];
    return names
      .filter((name) => /^[1-9]\d{0,8}$/.test(name))
      .map(Number)
      .sort((a, b) => b - a);
  }

  private newFolder(): string {
    const folder = this.folderOf((this.numbers()[0] ?? 0) + 1);
    this.workdir.context.world.disk.makeDirectory(folder, 0o700);
    return folder;
  }

  private write(file: string, data: Uint8Array | Iterable<Uint8Array>): Promise<void> {
    const { context, scratch } = this.workdir;
    return context.world.disk.replaceFile(file, data, { mode: 0o600, durable: true, scratch });
  }

  private async writeIndex(folder: string, stored: Omit<Stored, 'time'>): Promise<void> {
    const { disk, clock } = this.workdir.context.world;
    await this.write(
      join(folder, INDEX),
      encode(codec, { ...stored, time: Math.floor(clock.now()) }),
    );
    await disk.sync([folder, this.folderOf()]);
  }

  private uncommitted(a: SnapshotId, b: SnapshotId): FileItem[] {
    const { directories, contents } = this.workdir;
    return [...comparePaths(directories, a, b)]
      .flatMap(({ before, after }) => [before, after])
      .filter((item): item is FileItem => item !== undefined && item.kind !== 'directory')
      .filter(({ content }) => !contents.isCommitted(content));
  }
}
