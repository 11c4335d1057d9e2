import { mkdir, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { baseName } from '../../core/paths.ts';
import type { Item } from '../../core/snapshot.ts';
import { settingOf } from '../../session/config.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';
import { compare, type DiffOptions } from './diff.ts';

/** The user's diff tool, and for each changed file the two files to give it. Copies go in `folder`. */
export function copySides(
  session: Session,
  revisions: string[],
  options: DiffOptions,
  folder: string,
) {
  return inWorkdir(session, async (working) => {
    const tool = settingOf(session.home, working.project.id, 'diff.tool');
    if (!tool) {
      const hint = "name yours, as in `past config diff.tool 'code --wait --diff'`";
      throw new PastError('usage', 'no-tool', 'no diff tool is set', hint);
    }
    const { changes, endsOnDisk } = await compare(working, revisions, options);
    const edited = changes.filter(({ before, after }) => before?.content !== after?.content);
    const pairs: { before: string; after: string }[] = [];
    for (const [at, { path, from = path, before, after }] of edited.entries()) {
      session.reporter.signal.throwIfAborted();
      // The tool is given the working file itself, so that an edit made there is kept.
      const isOnDisk = endsOnDisk && (after?.kind === 'file' || after?.kind === 'executable');
      pairs.push({
        before: await copy(working, before, join(folder, `${at + 1}`, 'before'), from),
        after: isOnDisk
          ? working.workdir.folder.file(path)
          : await copy(working, after, join(folder, `${at + 1}`, 'after'), path),
      });
    }
    return { tool, pairs };
  });
}

/** Read-only, since edits to it would be lost. A side that lacks the file gets an empty one. */
async function copy({ workdir }: Working, item: Item | undefined, folder: string, path: string) {
  // Windows would take these for a path's or the shell's own.
  const file = join(folder, baseName(path).replace(/[\p{Cc}\\:*?"<>|%]/gu, '_'));
  await mkdir(folder, { recursive: true });
  const parts = item && item.kind !== 'directory' ? workdir.contents.stream(item) : [];
  await writeFile(file, parts, { mode: 0o400 });
  return file;
}
