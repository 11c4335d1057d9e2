import { sep } from 'node:path';
import { PastError } from '../../system/past-error.ts';
import { baseName, foldName, isWithin, joinPath, parentPath, pathNames } from '../../core/paths.ts';
import { shownPath } from '../../system/shown-path.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { walkSnapshot } from '../../core/snapshot.ts';
import { cannotHold } from '../../workdir/disk-traits.ts';
import { recorded } from '../../workdir/move-to.ts';
import { atRisk, privateEntries, withholding } from '../../workdir/withheld.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { describeChanges } from './changes.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { asTyped, checkedPath, knownPath, topRelative } from '../../session/user-paths.ts';

/**
 * Renames a file or directory, or moves several into a directory, as `mv` does.
 * If it has already been moved on the disk, that is only recorded.
 */
export function rename(session: Session, sources: string[], destination: string) {
  return inWorkdir(session, async (working) => {
    const { workdir } = working;
    const { directories, folder, now, state } = workdir;
    const { disk } = session.home.world;
    const { missing } = await workingFiles(workdir);
    const existing = topRelative(working, destination);
    const target = joinPath(parentPath(existing), baseName(asTyped(working, destination)));
    const editor = new SnapshotEditor(directories, now.tracked);

    const folders: string[] = [];
    const adopt = (parent: string) => {
      if (folder.stat(parent)) folders.push(parent);
      return workdir.newHandle();
    };

    const moves = sources.map((typed) => {
      const from = knownPath(working, typed, [now.tracked]);
      const respelled = workdir.foldsCase && foldName(from) === foldName(target);
      const alreadyThere =
        missing.get(from)?.kind === 'directory' && !folder.stat(joinPath(target, baseName(from)));
      const intoDirectory =
        sources.length > 1 ||
        ['/', sep].some((mark) => destination.endsWith(mark)) ||
        (folder.stat(target)?.isDirectory() && !respelled && !alreadyThere);
      const to = intoDirectory ? joinPath(existing, baseName(from)) : target;
      const done = missing.has(from);
      checkMove(working, editor, from, to, { done, respelled });

      const item = editor.remove(from);
      if (!item) throw cannotMove(from, to, 'it is already being moved');
      if (!editor.makeParents(to, adopt)) throw cannotMove(from, to, 'a file is in the way');
      if (item.kind === 'directory')
        for (const [path] of walkSnapshot(directories, item.content, to)) checkedPath(path);
      editor.set(checkedPath(to), item);
      return { from, to, done };
    });

    const moved = (path: string) => {
      const move = moves.find(({ from }) => isWithin(path, from));
      return move ? move.to + path.slice(move.from.length) : path;
    };
    const conflicts = now.conflicts.map((conflict) => ({
      ...conflict,
      path: moved(conflict.path),
    }));
    const tracked = editor.finish();
    const to = { ...now, tracked, conflicts };
    const restored = [...missing.keys()].filter((path) =>
      moves.some((move) => isWithin(move.to, path)),
    );
    const lists = recorded(
      workdir,
      now.tracked,
      { to },
      { command: 'rename', adopted: [], folders, restored },
    );
    const exposed = [
      ...atRisk(workdir, now.tracked, to),
      ...moves.flatMap((move) =>
        privateEntries(workdir, now.tracked, [move], move.done ? 'to' : 'from'),
      ),
    ];
    await withholding(workdir, exposed, async () => {
      // The disk goes first: a crash between the two leaves what a plain `mv` would have.
      for (const { from, to } of moves.filter(({ done }) => !done)) {
        disk.makeDirectory(folder.file(parentPath(to)), 0o777 & ~session.umask);
        disk.rename(folder.file(from), folder.file(to));
      }
      await workdir.save({ ...state, ...lists, now: to });
    });
    return { changes: describeChanges(directories, now.tracked, tracked) };
  });
}

function checkMove(
  { workdir: { folder, traits } }: Working,
  editor: SnapshotEditor,
  from: string,
  to: string,
  { done, respelled }: { done: boolean; respelled: boolean },
): void {
  if (from === to) throw cannotMove(from, to, 'they are the same');
  if (isWithin(to, from)) throw cannotMove(from, to, 'a directory cannot go inside itself');
  for (let at = to; at !== ''; at = parentPath(at))
    if (!traits.canHold(baseName(at))) throw cannotMove(from, to, cannotHold(at));
  let above = '';
  for (const name of pathNames(parentPath(to))) {
    above = joinPath(above, name);
    if (folder.stat(above)?.isDirectory() === false)
      throw cannotMove(from, to, `${shownPath(above)} is not a directory`);
  }
  const occupied = folder.stat(to) !== undefined;
  if (editor.get(to) || (occupied && !done && !respelled))
    throw cannotMove(from, to, 'that already exists');
  if (done && !occupied) throw cannotMove(from, to, 'neither is on the disk');
}

function cannotMove(from: string, to: string, why: string): PastError {
  const hint = 'choose another name, or run `past status` to see what is there';
  return new PastError(
    'usage',
    'cannot-rename',
    `cannot rename ${shownPath(from) || '.'} to ${shownPath(to)}: ${why}`,
    hint,
  );
}
