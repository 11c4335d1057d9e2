import type { PublicKey, VersionId } from '../../core/ids.ts';
import type { Project } from '../../store/project.ts';
import { isWithdrawn } from '../../store/withdrawals.ts';
import { PastError } from '../../system/past-error.ts';
import { checkLabel, taggedBy, tagsOf } from '../../session/labels.ts';
import { versionIn } from '../../session/locate-file.ts';
import { memberName, namesOf, refOf } from '../../session/names.ts';
import { currentProject, inWorkdir, type Session } from '../../session/session.ts';
import { writeRecord } from '../../session/write-record.ts';
import { mustKnowEntry } from '../members/must-be-upgraded.ts';

export async function listTags(session: Session) {
  const project = currentProject(session);
  const tags = (await tagsOf(project)).sort((a, b) => project.tree.compare(b.version, a.version));
  return {
    tags: tags.map(({ fullName, version }) => ({
      name: fullName,
      version: refOf(project, version),
    })),
  };
}

function ownName(project: Project, key: PublicKey, typed: string) {
  const prefix = `${memberName(project, key)}:`;
  return { prefix, name: typed.startsWith(prefix) ? typed.slice(prefix.length) : typed };
}

/** Gives a version a name of this member's, for good (thesis 4.6.4). */
export function tag(session: Session, typed: string, revision?: string) {
  return inWorkdir(session, async (working) => {
    const { project } = working;
    const { key } = session.home.identity;
    const { prefix, name } = ownName(project, key, typed);
    checkLabel('tag', name);
    const version = await versionIn(working, revision);

    const published = await writeRecord(session, project, {
      check() {
        if (isWithdrawn(project, key, name)) {
          const message = `${prefix}${name} was withdrawn, and a tag's name is never used again`;
          throw new PastError('act', 'tag-exists', message, 'choose another name');
        }
        const bound = taggedBy(project, key, name);
        if (bound.length === 0) return;
        const message = `${prefix}${name} already names ${namesOf(project, bound)}, and a tag is never moved`;
        throw new PastError('act', 'tag-exists', message, 'choose another name');
      },
      entries: () => [{ type: 'tag', name, version, git: null }],
    });
    return { tag: prefix + name, version: refOf(project, version), published };
  });
}

/** Takes one of this member's tags away from everyone. Its name can never be used again. */
export async function withdrawTag(session: Session, typed: string, options: { upgrade?: boolean }) {
  const project = currentProject(session);
  const { key } = session.home.identity;
  const { prefix, name } = ownName(project, key, typed);
  let version: VersionId | undefined;
  const published = await writeRecord(session, project, {
    async check() {
      [version] = taggedBy(project, key, name);
      if (!version) throw await notYours(project, key, typed);
    },
    async entries() {
      const effect = 'goes on showing a withdrawn tag';
      await mustKnowEntry(session, project, { ...options, effect });
      return [{ type: 'withdraw', bytes: 0, name }];
    },
  });
  const named = version && refOf(project, version);
  return { tag: prefix + name, version: named, withdrawn: true, published };
}

async function notYours(project: Project, key: PublicKey, typed: string): Promise<PastError> {
  const { prefix, name } = ownName(project, key, typed);
  const other = (await tagsOf(project)).find((one) => [one.name, one.fullName].includes(typed));
  const [message, hint] = isWithdrawn(project, key, name)
    ? [`${prefix}${name} is already withdrawn`, 'run `past tag` to list the others']
    : other
      ? [
          `${other.fullName} is not your tag`,
          `ask ${memberName(project, other.member)} to withdraw it`,
        ]
      : [`you have no tag named '${name}'`, 'run `past tag` to list them'];
  return new PastError('usage', 'unknown-tag', message, hint);
}
