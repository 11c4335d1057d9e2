import { join } from 'node:path';
import type { VersionId } from '../../core/ids.ts';
import { joinPath } from '../../core/paths.ts';
import { itemAt, type PathItem } from '../../core/snapshot.ts';
import { locateInProject, prefixIn, versionIn } from '../../session/locate-file.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { asTyped, spelledIn } from '../../session/user-paths.ts';
import { PastError } from '../../system/past-error.ts';
import { type OpenFile, openFile } from './cat.ts';
import { describeWithLabels } from './version-info.ts';

/** The file that `REV:FILE` names, or null if the whole word names a version. */
export function fileAt(session: Session, typed: string): Promise<OpenFile | null> {
  return inWorkdir(session, async (working) => {
    const { version, file } = await splitAtFile(working, typed);
    if (file === undefined) return null;
    const found = locate(working, version, file);
    if (found && found.item.kind !== 'directory') {
      const opened = openFile(working, { version, path: found.path, item: found.item });
      return { ...opened, version: describeWithLabels(working.project, version) };
    }
    const hint = 'name a file in it; `past ls -r REV` lists them';
    throw new PastError('usage', 'not-a-file', `${typed} is a directory`, hint);
  });
}

/** A member's name and its colon belong to the version, unless only a branch or tag of that name fits. */
async function splitAtFile(working: Working, typed: string) {
  const parts = typed.split(':');
  const splitAfter = async (count: number) => ({
    version: await versionIn(working, parts.slice(0, count).join(':')),
    file: parts.length > count ? parts.slice(count).join(':') : undefined,
  });
  const name = parts[0]?.trim().normalize();
  if (!name) {
    const message = `${typed} names no version before its colon`;
    const hint = `the working version is @, as in \`past show @${typed}\``;
    throw new PastError('usage', 'unknown-revision', message, hint);
  }
  const isMember = [...working.project.members.values()].some((one) => one.name === name);
  if (!isMember && !/^\d+$/.test(parts[1] ?? '')) return splitAfter(1);
  return splitAfter(2).catch((error: unknown) => {
    if (!(error instanceof PastError) || error.code !== 'unknown-revision') throw error;
    return splitAfter(1).catch(() => Promise.reject(error));
  });
}

/**
 * As in Git, a path counts from the top unless it starts with `./` or `../`. What Git would not find
 * is then looked for as `cat` does: from the user's folder, and through renames. Null for the top.
 */
function locate(working: Working, version: VersionId, file: string): PathItem | null {
  const { project, workdir } = working;
  const whole = project.snapshotOf(version);
  const part = workdir.part(whole);
  const typed = /^\.\.?([/\\]|$)/.test(file) ? file : join(workdir.top, file);
  const path = spelledIn(workdir.directories, part, asTyped(working, typed));
  if (path === '') return null;
  const item = path && itemAt(workdir.directories, part, path);
  if (item) return { path: joinPath(prefixIn(working, whole), path), item };
  return locateInProject(working, version, file);
}
