import { existsSync } from 'node:fs';
import { userInfo } from 'node:os';
import { dirname, join } from 'node:path';
import { DEFAULT_CODING, type Member } from '../../core/roster.ts';
import { DEFAULT_BRANCH } from '../../core/version.ts';
import { foundingRoster } from '../../format/membership.ts';
import { formatKey, formatProject } from '../../format/text-forms.ts';
import { type Session, workdirContextOf } from '../../session/session.ts';
import { warnIfSynced } from '../../session/synced-folders.ts';
import { PastError } from '../../system/past-error.ts';
import { isWorkdir, Workdir } from '../../workdir/workdir.ts';
import { checkedMemberName } from '../members/member.ts';

/** Makes a project with this member as its administrator, and this folder as its working directory. */
export function init(session: Session, options: { name?: string; private?: boolean }) {
  const { home, cwd } = session;
  const { identity, store } = home;
  return home.workdirs.runExclusive(cwd, async () => {
    if (isWorkdir(cwd)) {
      const hint = 'run `past status` to see it, or run `past init` in another folder';
      throw new PastError(
        'usage',
        'already-a-project',
        `${cwd} is already a working directory`,
        hint,
      );
    }
    const name = checkedMemberName(options.name ?? defaultName());
    const me: Member = { key: identity.key, name, role: 'writer', removed: null };
    const first = { admin: me.key, members: [me], hosts: [], coding: DEFAULT_CODING };
    const roster = foundingRoster(store.context.holder, first, options.private ?? false);

    const context = workdirContextOf(session);
    await Workdir.makeMeta(cwd, context);
    const project = await store.addProject(roster);
    const workdir = Workdir.blank(cwd, project, context, {
      branch: DEFAULT_BRANCH,
      subdirectory: null,
    });
    await workdir.save(workdir.state);
    warnIfSynced(session, cwd);
    return {
      project: formatProject(project.id),
      name,
      key: formatKey(me.key),
      directory: cwd,
      private: roster.keys !== null,
      gitRepository: gitRepositoryAt(cwd),
    };
  });
}

function gitRepositoryAt(directory: string): string | null {
  if (existsSync(join(directory, '.git'))) return directory;
  return dirname(directory) === directory ? null : gitRepositoryAt(dirname(directory));
}

/** The account's name, as far as it can be a member's. */
function defaultName(): string {
  try {
    const name = userInfo().username.replace(/[^\p{L}\p{N}@._+-]+/gu, '-');
    return name.replace(/^[^\p{L}\p{N}]+/u, '').slice(0, 64) || 'me';
  } catch {
    // Containers often run as a user id that has no account.
    return 'me';
  }
}
