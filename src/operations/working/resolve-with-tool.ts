// The two ends of running the user's merge tool. The tool works on copies, so that a failure changes
// nothing and its result can be undone. The caller runs it in between, while the store is free.

import { existsSync, rmSync } from 'node:fs';
import { dirname, extname, join } from 'node:path';
import type { ContentId } from '../../core/ids.ts';
import { leavesMarkers } from '../../core/merge/conflict.ts';
import { MAX_TEXT_BYTES } from '../../core/merge/merge-file.ts';
import { MarkedText } from '../../core/text/marked-text.ts';
import { hashOf } from '../../format/hash.ts';
import { readBounded } from '../../format/read-bounded.ts';
import { settingOf } from '../../session/config.ts';
import { inWorkdir, type Session } from '../../session/session.ts';
import { compute } from '../../system/checkpoint.ts';
import { PastError } from '../../system/past-error.ts';
import { shownPath } from '../../system/shown-path.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import {
  type ConflictedFile,
  conflictedFile,
  rewriteFiles,
  stillHasMarkers,
} from './conflicted-file.ts';
import { conflictsAt } from './resolve.ts';

/** Under the names that Git gives them. */
type Copies<T> = Record<'BASE' | 'LOCAL' | 'REMOTE' | 'MERGED', T>;

export interface ToolJob {
  path: string;
  copies: Copies<string>;
  /** What the working file held when it was copied. */
  content: ContentId;
}

/** The tool's command line, where it runs, and the paths to run it on. */
export function planTool(session: Session, typed: string[]) {
  return inWorkdir(session, (working) => {
    const paths = [...new Set(conflictsAt(working, typed))];
    const command = settingOf(session.home, working.project.id, 'merge.tool');
    if (command) return { command, cwd: working.workdir.top, paths };
    const hint = 'name one, as in `past config merge.tool meld`';
    throw new PastError('usage', 'no-tool', 'no merge tool is set', hint);
  });
}

/** Writes the copies for one path, or says why a tool cannot help with it. */
export function startTool(session: Session, path: string): Promise<ToolJob | string> {
  return inWorkdir(session, async ({ workdir }) => {
    const { file } = await fileAt(workdir, path);
    if (typeof file === 'string') return file;
    const { disk } = session.home.world;
    const folder = workdir.metaFile(`tool-${workdir.newHandle().slice(0, 8)}`);
    // Another member chose the name, and on Windows a shell reads it.
    const name = (path.split('/').at(-1) ?? '').replace(/[^\p{L}\p{N}._-]/gu, '_').slice(-50);
    const copy = async (role: string, bytes: Uint8Array) => {
      const extension = extname(name);
      const at = join(
        folder,
        `${name.slice(0, name.length - extension.length)}.${role}${extension}`,
      );
      await disk.replaceFile(at, bytes, { mode: 0o600, durable: false });
      return at;
    };
    const { base, mine, theirs } = await compute(() => sidesToShow(file));
    disk.makeDirectory(folder, 0o700);
    const copies = {
      BASE: await copy('BASE', base),
      LOCAL: await copy('LOCAL', mine),
      REMOTE: await copy('REMOTE', theirs),
      MERGED: await copy('MERGED', file.current),
    };
    return { path, copies, content: file.item.content };
  });
}

/** Takes what the tool saved. Gives the reason if the conflict is still open. */
export function finishTool(session: Session, job: ToolJob, status: number | null) {
  return inWorkdir(session, async ({ workdir }): Promise<string | null> => {
    const { MERGED } = job.copies;
    const discard = () => rmSync(dirname(MERGED), { recursive: true, force: true });
    const bytes = existsSync(MERGED) ? readBounded(MERGED, MAX_TEXT_BYTES) : undefined;
    const kept = `what the tool saved is in ${MERGED}`;
    if (!bytes || hashOf('content', bytes) === job.content) {
      discard();
      if (status === 0) return 'the tool saved no change';
      throw toolFailed(
        job,
        status,
        'try again, or check the command with `past config merge.tool`',
      );
    }
    if (status !== 0) throw toolFailed(job, status, kept);

    const { files, file } = await fileAt(workdir, job.path);
    if (typeof file === 'string' || file.item.content !== job.content) {
      const message = `${shownPath(job.path)} changed while the merge tool ran, so it was not replaced`;
      throw new PastError('act', 'file-changed', message, kept);
    }
    const settles = !stillHasMarkers(file, bytes);
    const resolved = await rewriteFiles(workdir, files, [{ file, bytes, settles }]);
    discard();
    if (!settles) return 'conflict markers are still in it';
    return resolved.length > 0 ? null : 'it has a conflict over its name too';
  });
}

async function fileAt(workdir: Workdir, path: string) {
  const files = await workingFiles(workdir);
  const found = workdir.now.conflicts
    .filter((conflict) => conflict.path === path)
    .map((conflict) => conflictedFile(workdir, files, conflict));
  const file = found.find((one) => typeof one !== 'string') ?? found[0] ?? 'it has no conflict now';
  return { files, file };
}

/** Many tools merge the three files afresh, so edits made by hand go into all three. */
function sidesToShow(file: ConflictedFile) {
  const sides = { mine: file.mine, theirs: file.theirs, base: file.base ?? new Uint8Array() };
  const text =
    file.base && leavesMarkers(file.conflict.kind) && MarkedText.read(file.current, sides);
  if (!text || !text.isEdited) return sides;
  return {
    base: text.rewrite(({ base = [] }) => base),
    mine: text.rewrite(({ mine }) => mine),
    theirs: text.rewrite(({ theirs }) => theirs),
  };
}

function toolFailed({ path }: ToolJob, status: number | null, hint: string): PastError {
  const how =
    status === 127 ? 'was not found' : status === null ? 'was stopped' : `exited with ${status}`;
  const message = `the merge tool ${how}, so ${shownPath(path)} is as it was`;
  return new PastError('act', 'tool-failed', message, hint);
}
