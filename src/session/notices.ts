import type { PublicKey } from '../core/ids.ts';
import type { Reporter } from '../system/world.ts';
import { count } from '../system/phrases.ts';
import type { Notice } from '../store/notices.ts';
import type { Project } from '../store/project.ts';
import { computerName } from './names.ts';

export function describeNotice(
  project: Project,
  me: PublicKey,
  notice: Notice,
): [message: string, hint: string] {
  if (notice.type === 'rival-roster') {
    return [
      'another copy of this home changed the members or hosts too; both changes are kept',
      'check `past member list` and `past host list`, and use only one of the copies',
    ];
  }
  if (notice.type === 'false-checkpoint') {
    return [
      `${computerName(project, notice.writer)} signed a false checkpoint: ${notice.reason}`,
      'tell the administrator; whoever checked out with --depth since then should run `past deepen`',
    ];
  }
  if (notice.type === 'false-purge') {
    return [
      `a purge does more than erase content, so this computer has erased nothing: ${notice.reason}`,
      'keep this home, which has the true history, and tell the other members',
    ];
  }
  if (notice.type === 'kept-orphans') {
    return [
      `${count(notice.count, 'revision')} that you committed built on content that has been purged, and now read as a placeholder`,
      `your copies are in ${project.keptFolder}; take the secret out before you commit them again, then delete them`,
    ];
  }
  const kept = 'the versions of both are kept, and go by their ids where names clash';
  if (notice.writer === me) {
    return [
      `this home was copied or restored from a backup, and both copies wrote a record ${notice.seq}; ${kept}`,
      'if both are still in use, give one of them a new PAST_HOME and have its key added as a member',
    ];
  }
  const name = computerName(project, notice.writer);
  return [
    `${name}'s log has two records numbered ${notice.seq}; ${kept}`,
    `a copied or restored home does that; if ${name} did neither, tell the administrator`,
  ];
}

/** Warns of what the user has not heard yet, whether this command or the daemon found it. */
export async function tellNotices(
  project: Project,
  me: PublicKey,
  reporter: Reporter,
): Promise<void> {
  if (!project.tables.notices.get()?.some(({ told }) => !told)) return;
  await project.change(({ tables }) => {
    const all = tables.notices.get() ?? [];
    for (const { notice, told } of all)
      if (!told) reporter.warn(...describeNotice(project, me, notice));
    tables.notices.set(all.map(({ notice }) => ({ notice, told: true })));
  });
}
