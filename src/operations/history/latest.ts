import { catchUp } from '../../session/reach-hosts.ts';
import { allTips } from '../../session/labels.ts';
import { headsOf } from '../../session/names.ts';
import { inWorkdir, type Session } from '../../session/session.ts';
import { describeWithLabels } from './version-info.ts';

/** The heads of this branch or, with `all`, every version that is no other's parent (thesis 2.1). */
export function latest(session: Session, options: { all?: boolean }) {
  return inWorkdir(session, async ({ project, workdir }) => {
    const { tree } = project;
    await catchUp(session, project);
    if (!options.all) {
      const heads = headsOf(project, workdir.now.branch);
      return {
        heads: heads.map((head) => ({
          ...describeWithLabels(project, head.id),
          ...head,
          superseded: false,
        })),
      };
    }

    const versions = [...tree.history(await allTips(project))].reverse();
    const parents = new Set(versions.map((id) => tree.version(id).parent));
    const superseded = new Set(versions.flatMap((id) => tree.version(id).supersedes));
    const leaves = versions.filter((id) => !parents.has(id));
    return {
      heads: leaves.map((id) => ({
        ...describeWithLabels(project, id),
        superseded: superseded.has(id),
      })),
    };
  });
}
