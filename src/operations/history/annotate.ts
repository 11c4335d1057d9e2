import { isDeepStrictEqual } from 'node:util';
import type { VersionId } from '../../core/ids.ts';
import { MAX_TEXT_BYTES } from '../../core/merge/merge-file.ts';
import { findHandle, type Item, itemAt, type PathItem, sameContent } from '../../core/snapshot.ts';
import { readableLines } from '../../core/text/split-lines.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { topRelative } from '../../session/user-paths.ts';
import type { Project } from '../../store/project.ts';
import { compute } from '../../system/checkpoint.ts';
import { PastError } from '../../system/past-error.ts';
import { shellWord } from '../../system/phrases.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { findFile } from './cat.ts';
import { lineRanges } from './line-ranges.ts';
import { lineSources, linesOf, traceLines } from './trace-lines.ts';
import { describeVersion } from './version-info.ts';

interface Line {
  number: number;
  text: string;
  version: { name: string; id: VersionId };
  author: string;
  time: string;
}

/** A line on the disk. It has no origin if it is uncommitted. */
type WorkingLine =
  Line | (Pick<Line, 'number' | 'text'> & Record<'version' | 'author' | 'time', null>);

/**
 * For each line of a committed file, the version that last changed it. If no revision is named and
 * the file on the disk has other lines, `working` has those. `ranges` keep only some of the lines.
 */
export function annotate(
  session: Session,
  typed: string,
  revision?: string,
  ranges: string[] = [],
) {
  return inWorkdir(session, async (working) => {
    const { project } = working;
    if (revision === undefined) mustNotBeNew(working, typed);
    const { version, ...sighting } = await findFile(working, typed, revision);
    const lines = await annotateFile(project, version, sighting);
    if (!lines) {
      const hint = `run \`past log ${shellWord(typed)}\` to see who changed it`;
      throw new PastError(
        'usage',
        'binary-file',
        `${typed} is not text, so it has no lines to annotate`,
        hint,
      );
    }
    const edited = revision === undefined && (await annotateEdits(working, typed, sighting, lines));
    const shown = (edited || lines).map(({ text }) => text);
    const spans = lineRanges(ranges, shown, typed);
    const isChosen = ({ number }: WorkingLine) =>
      spans.length === 0 || spans.some(({ first, last }) => number >= first && number <= last);
    return {
      path: sighting.path,
      lines: lines.filter(isChosen),
      ...(edited && { working: edited.filter(isChosen) }),
    };
  });
}

function mustNotBeNew(working: Working, typed: string): void {
  const { workdir } = working;
  const { directories, now } = workdir;
  const path = topRelative(working, typed);
  const item = itemAt(directories, now.tracked, path);
  if (!item || !now.version) return;
  const baseline = workdir.baseline();
  if (itemAt(directories, baseline, path) || findHandle(directories, baseline, item.handle, path))
    return;
  const message = `${typed} is new here, so all its lines are uncommitted`;
  const hint = 'commit it first, or name a version that has it with -r';
  throw new PastError('usage', 'unknown-path', message, hint);
}

async function annotateFile(project: Project, version: VersionId, sighting: PathItem) {
  const text = await compute(() => linesOf(project, sighting.item));
  if (!text) return null;
  const origins = await traceLines(project, version, sighting, text.length);
  const described = new Map<VersionId, ReturnType<typeof describeVersion>>();
  return text.map((line, at): Line => {
    const id = origins[at] ?? version;
    const info = described.get(id) ?? describeVersion(project, id);
    described.set(id, info);
    const { name, author, time } = info;
    return { number: at + 1, text: line, version: { name, id }, author, time };
  });
}

/** The lines on the disk, if they differ. Some may be from a version that is pinned or being merged. */
async function annotateEdits(working: Working, typed: string, file: PathItem, committed: Line[]) {
  const { project, workdir } = working;
  const text = await linesOnDisk(working, typed, file.item);
  const textOf = (lines: Line[]) => lines.map((line) => line.text);
  if (!text || isDeepStrictEqual(text, textOf(committed))) return null;

  const { merging, pins } = workdir.now;
  const pinned = pins.filter(({ item }) => item.handle === file.item.handle);
  const sides = [committed];
  for (const id of [...pinned.map(({ version }) => version), ...merging]) {
    const found = findHandle(
      project.directories,
      project.snapshotOf(id),
      file.item.handle,
      file.path,
    );
    const lines = found && (await annotateFile(project, id, { path: found[0], item: found[1] }));
    if (lines) sides.push(lines);
  }
  const origins: (Line | undefined)[] = [];
  for (const side of sides) {
    const sources = await compute(() => lineSources(textOf(side), text));
    for (const [at, from] of sources.entries()) origins[at] ??= side[from];
  }
  return text.map((line, at): WorkingLine => {
    const origin = origins[at] ?? { version: null, author: null, time: null };
    return { ...origin, number: at + 1, text: line };
  });
}

/** Null if the file is as it was committed or, with a warning, if it has no lines to show. */
async function linesOnDisk(working: Working, typed: string, committed: Item) {
  const { session, workdir } = working;
  if (workdir.stuck) return null;
  const { current, missing, unreadable } = await workingFiles(workdir);
  const near = topRelative(working, typed);
  const [path = near, item = itemAt(workdir.directories, current, near)] =
    findHandle(workdir.directories, current, committed.handle, near) ?? [];
  const withoutLines = (why: string) => {
    session.reporter.warn(`${typed} ${why}, so these are its committed lines`);
    return null;
  };
  if (!item || item.kind === 'directory' || missing.has(path)) return withoutLines('is gone');
  if (unreadable.has(path)) return withoutLines('cannot be read');
  if (sameContent(item, committed)) return null;
  const lines =
    item.size <= MAX_TEXT_BYTES &&
    (await compute(() => readableLines(workdir.contents.read(item))));
  return lines || withoutLines('is no longer text');
}
