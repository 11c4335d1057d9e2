import { PastError } from '../../system/past-error.ts';
import { checkLabel, taggedBy, tagsOf } from '../../session/labels.ts';
import { versionIn } from '../../session/locate-file.ts';
import { memberName, namesOf, refOf } from '../../session/names.ts';
import { currentProject, inWorkdir, type Session } from '../../session/session.ts';
import { writeRecord } from '../../session/write-record.ts';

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

/** Gives a version a name of this member's, for good (thesis 4.6.4). */
export function tag(session: Session, typed: string, revision?: string) {
  return inWorkdir(session, async (working) => {
    const { project } = working;
    const { key } = session.home.identity;
    const prefix = `${memberName(project, key)}:`;
    const name = typed.startsWith(prefix) ? typed.slice(prefix.length) : typed;
    checkLabel('tag', name);
    const version = await versionIn(working, revision);

    const published = await writeRecord(session, project, {
      check() {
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
