import type { SnapshotId, VersionId } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import { withinAny } from '../../core/paths.ts';
import { shellWord } from '../../system/phrases.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { findHandle, itemAt, sameContent, walkSnapshot } from '../../core/snapshot.ts';
import type { Pin } from '../../workdir/state-file.ts';
import { nameOf, refOf } from '../../session/names.ts';
import type { Working } from '../../session/session.ts';
import { knownPath } from '../../session/user-paths.ts';

/** The present pins, and one for each committed file under the typed paths (thesis 4.7.2). */
export function withPins(working: Working, version: VersionId, typed: string[]): Pin[] {
  const { project, workdir } = working;
  const { directories, now } = workdir;
  const source = workdir.part(project.snapshotOf(version));
  const byHandle = new Map(
    [...walkSnapshot(directories, source)].map(([, item]) => [item.handle, item]),
  );
  const committed = [...walkSnapshot(directories, workdir.baseline())];
  const pins = new Map(now.pins.map((pin) => [pin.item.handle, pin]));

  for (const one of typed) {
    const chosen = withinAny([knownPath(working, one, [workdir.baseline(), source])]);
    let found = false;
    for (const [path, { handle, kind }] of committed) {
      const item = chosen(path) && (byHandle.get(handle) ?? itemAt(directories, source, path));
      if (!item || item.kind === 'directory' || kind === 'directory') continue;
      pins.set(handle, { path, version, item: { ...item, handle } });
      found = true;
    }
    if (found) continue;
    const name = nameOf(project, version);
    const hint = `to bring back a removed file, run \`past add -r ${name} ${shellWord(one)}\``;
    throw new PastError(
      'usage',
      'unknown-path',
      `${one} has no file that is in both the working version and ${name}`,
      hint,
    );
  }
  return [...pins.values()];
}

/** With no paths, none are left. */
export function withoutPins(working: Working, typed: string[]): Pin[] {
  const { pins, tracked } = working.workdir.now;
  const released = withinAny(typed.map((one) => knownPath(working, one, [tracked])));
  const kept = pins.filter((pin) => !released(pathOf(working, pin)));
  return kept.length < pins.length ? kept : pins;
}

export function describePins(working: Working) {
  return working.workdir.now.pins.map((pin) => ({
    path: pathOf(working, pin),
    version: refOf(working.project, pin.version),
  }));
}

/** A pin follows its file through renames. */
function pathOf({ workdir }: Working, { item, path }: Pin): string {
  return findHandle(workdir.directories, workdir.now.tracked, item.handle, path)?.[0] ?? path;
}

/** A snapshot to commit, with pinned files as the working version has them. */
export function unpinned({ project, workdir }: Working, snapshot: SnapshotId): SnapshotId {
  const { directories, now } = workdir;
  const committed = workdir.baseline({ version: now.version, pins: [] });
  const editor = new SnapshotEditor(directories, snapshot);
  for (const pin of now.pins) {
    const [found, original] = [snapshot, committed].map((one) =>
      findHandle(directories, one, pin.item.handle, pin.path),
    );
    if (!found || !original) continue;
    if (!sameContent(found[1], pin.item)) {
      throw new PastError(
        'act',
        'pinned',
        `${found[0]} has been edited, but is pinned at ${nameOf(project, pin.version)}`,
        'run `past update -A` to merge the edit into the newest content, then commit again',
      );
    }
    editor.set(found[0], original[1]);
  }
  return editor.finish();
}
