import { readdirSync } from 'node:fs';
import { PastError } from '../../system/past-error.ts';
import { baseName, isWithin, joinPath, parentPath, pathNames } from '../../core/paths.ts';
import { shellWord } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { itemAt, walkSnapshot } from '../../core/snapshot.ts';
import { tidyWithheld } from '../../workdir/withheld.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { describeChanges } from './changes.ts';
import { withholdMoved } from './follow-moves.ts';
import { revisionIn } from '../../session/locate-file.ts';
import { moveAndReport } from './merge-in.ts';
import { nameOf } from '../../session/names.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { track, warnOfWithheld } from './track.ts';
import { knownPath, topRelative } from '../../session/user-paths.ts';

export interface AddOptions {
  paths: string[];
  /** Adds what ignore files cover. */
  force?: boolean;
  allowSecrets?: boolean;
}

/** Tracks files from the next commit on. One that is named itself is added, with a warning if it looks secret. */
export function add(session: Session, options: AddOptions) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const { directories, state, now } = workdir;
    const paths = options.paths.map((typed) => pathOnDisk(working, typed));
    await withholdMoved(working, await workingFiles(workdir));
    const { snapshot, added, withheld, nested } = await track(
      working,
      workdir.folder,
      now.tracked,
      {
        paths,
        evenIgnored: options.force,
        allowSecrets: options.allowSecrets,
        commits: false,
      },
    );
    warnOfWithheld(working, withheld);

    // These were warned of, and must not keep the rest of a `*` from being added.
    const leftOut = new Set(paths.length > 1 ? [...withheld, ...nested] : []);
    for (const path of paths) {
      if (path === '' || itemAt(directories, snapshot, path) || leftOut.has(path)) continue;
      const hint = `run \`past add --force ${shellWord(shownPath(path))}\` to track it anyway`;
      throw new PastError(
        'act',
        'ignored',
        `${shownPath(path)} is ignored, or holds nothing that can be added`,
        hint,
      );
    }
    if (added.length > 0) await workdir.save({ ...state, now: { ...now, tracked: snapshot } });
    await tidyWithheld(workdir);
    return { changes: describeChanges(directories, now.tracked, snapshot) };
  });
}

/** The path as the disk spells it, reached through no symlink. */
function pathOnDisk(working: Working, typed: string): string {
  const { folder } = working.workdir;
  let path = '';
  for (const name of pathNames(topRelative(working, typed))) {
    if (folder.stat(path)?.isSymbolicLink()) {
      const hint = `add the symlink ${shellWord(shownPath(path))} itself, or the file where it really is`;
      throw new PastError('usage', 'beyond-symlink', `${typed} lies beyond a symlink`, hint);
    }
    const listed = folder.stat(path)?.isDirectory() ? readdirSync(folder.file(path)) : [];
    const spelled = listed.includes(name)
      ? name
      : listed.find((other) => other.normalize() === name.normalize());
    if (spelled === undefined) {
      const hint = `check the spelling; to bring back a removed file, run \`past add -r REV ${shellWord(typed)}\``;
      throw new PastError('usage', 'no-such-file', `${typed} does not exist`, hint);
    }
    path = joinPath(path, spelled);
  }
  return path;
}

/** Brings back removed files as a version had them, with their handles and so their history. */
export function addFromRevision(session: Session, revision: string, typed: string[]) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { directories, now } = workdir;
    const { id } = await revisionIn(working, revision);
    const [name, source] = [nameOf(project, id), workdir.part(project.snapshotOf(id))];
    const files = await workingFiles(workdir);
    const present = new Map(
      [...walkSnapshot(directories, files.current)].map(([path, { handle }]) => [handle, path]),
    );
    const editor = new SnapshotEditor(directories, files.current);
    const oldHandle = (path: string) => {
      const item = itemAt(directories, source, path);
      return item && !present.has(item.handle) ? item.handle : workdir.newHandle();
    };

    for (const wanted of typed.map((one) => knownPath(working, one, [source], name))) {
      const entries = [...walkSnapshot(directories, source)].filter(([path]) =>
        isWithin(path, wanted),
      );
      const absent = entries.filter(
        ([path, { handle }]) => !present.has(handle) && !editor.get(path),
      );
      if (absent.length === 0) {
        const where = present.get(entries[0]?.[1].handle ?? workdir.newHandle()) ?? wanted;
        const hint = `to get its old content, run \`past revert -r ${name} ${shellWord(shownPath(where))}\``;
        throw new PastError(
          'usage',
          'already-tracked',
          `${shownPath(wanted)} is still tracked${where === wanted ? '' : `, as ${shownPath(where)}`}`,
          hint,
        );
      }
      for (const [path, item] of absent) {
        if (!editor.makeParents(path, oldHandle)) {
          const message = `${baseName(path)} belongs in ${shownPath(parentPath(path))}, which is now a file`;
          throw new PastError('act', 'in-the-way', message, 'rename that file first');
        }
        if (item.kind === 'directory') editor.setDirectory(path, item.handle);
        else editor.set(path, item);
      }
    }
    const { changes } = await moveAndReport(workdir, files, {
      command: 'add',
      to: { ...now, tracked: editor.finish() },
    });
    return { changes };
  });
}
