import type { FileLock } from '../../core/file-locks.ts';
import { findHandle, itemAt, type PathItem, sameContent } from '../../core/snapshot.ts';
import { describeLocks, lockedBy, locksOf } from '../../session/locks.ts';
import { isSamePerson, memberName, nameOf } from '../../session/names.ts';
import { catchUp } from '../../session/reach-hosts.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { spelledIn, topRelative } from '../../session/user-paths.ts';
import { writeRecord } from '../../session/write-record.ts';
import { PastError } from '../../system/past-error.ts';
import { shellWord } from '../../system/phrases.ts';
import { findFile } from '../history/cat.ts';

/** The locks that are held, and every one that someone other than its holder has broken. */
export function listLocks(session: Session) {
  return inWorkdir(session, async (working) => {
    const { project } = working;
    await catchUp(session, project);
    const ended = [];
    for await (const [, unlocking] of project.tables.unlockings.scan()) ended.push(unlocking);
    const broken = ended
      .sort((a, b) => b.stamp - a.stamp)
      .flatMap(({ path, record, by }) => {
        const holder = project.records.isApplied(record)
          ? project.records.position(record).writer
          : by;
        return isSamePerson(project, holder, by)
          ? []
          : [{ path, member: memberName(project, holder), by: memberName(project, by) }];
      });
    return { locks: await describeLocks(working), broken };
  });
}

/** Takes the lock on a file's handle. The commit lock, granted by a majority, makes that exclusive. */
export function lock(session: Session, typed: string) {
  return inWorkdir(session, async (working) => {
    const { project } = working;
    const { path, item } = await findFile(working, typed, undefined);
    const { handle } = item;
    const published = await writeRecord(session, project, {
      needsMajority: 'cannot take a lock',
      async check() {
        const held = (await locksOf(project)).find((one) => one.handle === handle);
        if (held && isSamePerson(project, held.member, session.home.identity.key)) {
          const hint = `run \`past unlock ${shellWord(typed)}\` when you are done`;
          throw new PastError(
            'act',
            'already-locked',
            `you already hold the lock on ${typed}`,
            hint,
          );
        }
        if (held)
          throw lockedBy(
            project,
            typed,
            held.member,
            `break it with \`past unlock --force ${shellWord(typed)}\``,
          );
        mustBeNewest(working, { path, item }, typed);
      },
      entries: () => [{ type: 'lock', handle, path }],
    });
    if (!published && project.roster.hosts.length > 0) {
      const message = `too few hosts took the lock on ${typed}, so others may not know of it`;
      throw new PastError(
        'network',
        'no-majority',
        message,
        'run `past sync` and then `past lock` before you edit it',
      );
    }
    return { path: topRelative(working, typed), locks: await describeLocks(working), published };
  });
}

/** Editing an old copy under a lock would end in the very conflict that the lock is there to stop. */
function mustBeNewest(
  { project, workdir }: Working,
  { path, item }: PathItem,
  typed: string,
): void {
  const { version, branch } = workdir.now;
  for (const head of project.tree.heads(branch)) {
    if (!version || !project.tree.isAncestor(version, head)) continue;
    const newest = findHandle(project.directories, project.snapshotOf(head), item.handle, path);
    if (sameContent(newest?.[1], item)) continue;
    const message = `${typed} has changed in ${nameOf(project, head)}`;
    throw new PastError('act', 'out-of-date', message, 'run `past update`, then lock it');
  }
}

/** Releases this member's lock or, with `force`, breaks another's. The record shows who did. */
export function unlock(session: Session, typed: string, options: { force?: boolean }) {
  return inWorkdir(session, async (working) => {
    const { project, workdir } = working;
    const { key } = session.home.identity;
    const asTyped = topRelative(working, typed);
    const path = spelledIn(workdir.directories, workdir.now.tracked, asTyped) ?? asTyped;
    const handle = itemAt(workdir.directories, workdir.now.tracked, path)?.handle;
    let held: FileLock[] = [];
    const published = await writeRecord(session, project, {
      async check() {
        const locks = await locksOf(project);
        const found =
          locks.find((one) => one.handle === handle) ?? locks.find((one) => one.path === path);
        if (!found)
          throw new PastError(
            'act',
            'not-locked',
            `${typed} is not locked`,
            'run `past lock` to list the locks',
          );
        if (!isSamePerson(project, found.member, key) && !options.force)
          throw lockedBy(project, typed, found.member, 'break it with --force');
        held = [found];
      },
      entries: () =>
        held.map((one) => ({
          type: 'unlock',
          handle: one.handle,
          path: one.path,
          record: one.record,
        })),
    });
    const [brokeLockOf = null] = held
      .filter(({ member }) => !isSamePerson(project, member, key))
      .map(({ member }) => memberName(project, member));
    return { path, brokeLockOf, locks: await describeLocks(working), published };
  });
}
