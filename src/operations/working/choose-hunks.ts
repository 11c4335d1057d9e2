// `commit -p`: the changes as pieces to choose from, and the snapshot that a choice gives.

import type { SnapshotId } from '../../core/ids.ts';
import { type Change, listChanges } from '../../core/list-changes.ts';
import { MAX_TEXT_BYTES } from '../../core/merge/merge-file.ts';
import { withinAny } from '../../core/paths.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { isRegular } from '../../core/snapshot.ts';
import { takeChanges } from '../../core/take-changes.ts';
import { cutLines } from '../../core/text/cut-lines.ts';
import { diffLines } from '../../core/text/diff-lines.ts';
import { formatHunks } from '../../core/text/format-hunks.ts';
import type { Hunk } from '../../core/text/hunk.ts';
import { readableLine, splitLines } from '../../core/text/split-lines.ts';
import { PastError } from '../../system/past-error.ts';
import { shownPath } from '../../system/shown-path.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import type { ChangeInfo } from './changes.ts';

/** One changed entry. With no hunks it is taken whole or not at all. */
export interface Piece extends ChangeInfo {
  /** What it held when it was shown. */
  content: string | null;
  /** Each as a person reads it, safe to print. */
  hunks: string[];
}

export interface Choice extends Pick<Piece, 'path' | 'content'> {
  /** The numbers of the hunks that were taken, or null for all of the change. */
  hunks: number[] | null;
}

const CONTEXT = 3;

/** Null unless a text file has only been edited. */
function sidesOf({ contents }: Workdir, { state, before, after }: Change) {
  if (state !== 'modified' || !before || !after || !isRegular(before) || !isRegular(after))
    return null;
  if (before.kind !== after.kind || Math.max(before.size, after.size) > MAX_TEXT_BYTES) return null;
  const bytes = [contents.read(before), contents.read(after)] as const;
  const [old, next] = bytes.map(splitLines);
  // Lines of two encodings cannot be mixed, and UTF-16 is not cut at a byte.
  if (!old || old.encoding !== next?.encoding || old.encoding.startsWith('utf-16')) return null;
  const [a, b] = [cutLines(bytes[0]), cutLines(bytes[1])];
  return { item: after, file: next, a, b, hunks: diffLines(a, b) };
}

function applied(a: string[], b: string[], hunks: Hunk[]): string[] {
  const parts = hunks.flatMap(({ aStart, bStart, bEnd }, at) => [
    a.slice(hunks[at - 1]?.aEnd ?? 0, aStart),
    b.slice(bStart, bEnd),
  ]);
  return [...parts, a.slice(hunks.at(-1)?.aEnd ?? 0)].flat();
}

export function listPieces(workdir: Workdir, from: SnapshotId, to: SnapshotId): Piece[] {
  return listChanges(workdir.directories, from, to).map((change) => {
    const { path, state, before, after } = change;
    const sides = sidesOf(workdir, change);
    const shown = sides?.hunks.map((hunk) => {
      const { a, b, file } = sides;
      const alone = { ...hunk, bStart: hunk.aStart, bEnd: hunk.aStart + hunk.bEnd - hunk.bStart };
      const show = (line: string) => readableLine(file, line);
      return formatHunks([alone], a, applied(a, b, [hunk]), { context: CONTEXT, show }).join('');
    });
    const kind = (after ?? before)?.kind ?? 'file';
    const origin = state === 'renamed' && { from: change.from };
    return { path, state, kind, ...origin, content: after?.content ?? null, hunks: shown ?? [] };
  });
}

/** `from`, with only what was chosen of the changes towards `to`. */
export function withChoices(
  workdir: Workdir,
  from: SnapshotId,
  to: SnapshotId,
  choices: Choice[],
): SnapshotId {
  const { directories, contents } = workdir;
  const changes = listChanges(directories, from, to);
  const chosen = choices.map(({ path, content, hunks }) => {
    const change = changes.find(
      (one) => one.path === path && (one.after?.content ?? null) === content,
    );
    if (change) return { change, hunks };
    const message = `${shownPath(path)} changed while you were choosing, so nothing was committed`;
    throw new PastError('act', 'file-changed', message, 'run the command again');
  });
  const pathsOf = (some: Change[]) => some.flatMap((one) => [one.path, one.from ?? one.path]);
  const left = changes.filter((one) => !chosen.some(({ change }) => change === one));
  const [taken, declined] = [new Set(pathsOf(chosen.map(({ change }) => change))), pathsOf(left)];
  // A folder whose files all go, goes with them.
  const isEmptied = (path: string) =>
    [...taken].some(withinAny([path])) && !declined.some(withinAny([path]));
  const whole = takeChanges(
    directories,
    from,
    to,
    (path) => taken.has(path) || (path !== '' && isEmptied(path)),
  );

  const editor = new SnapshotEditor(directories, whole);
  for (const { change, hunks } of chosen) {
    const sides = hunks && sidesOf(workdir, change);
    if (!sides) continue;
    const lines = applied(
      sides.a,
      sides.b,
      sides.hunks.filter((_, at) => hunks.includes(at)),
    );
    const bytes = Buffer.from(lines.join(''), 'latin1');
    // A file in a renamed folder is still at its old path if that rename was declined.
    const path =
      editor.get(change.path)?.handle === sides.item.handle
        ? change.path
        : (change.from ?? change.path);
    editor.set(path, { ...sides.item, content: contents.keep(bytes), size: bytes.length });
  }
  return editor.finish();
}
