import { beyond } from '../../core/ancestry.ts';
import { PastError } from '../../system/past-error.ts';
import { shellWord } from '../../system/phrases.ts';
import { formatProject } from '../../format/text-forms.ts';
import { findTop } from '../../workdir/workdir.ts';
import { BundleFile } from './bundle-file.ts';
import { allTips } from '../../session/labels.ts';
import { describeFork, headsOf, refOf } from '../../session/names.ts';
import { inWorkdir, type Session } from '../../session/session.ts';
import { takeBundle } from './take-bundle.ts';

/** Adds a bundle's history to this project, as a sync would. Working files are left alone. */
export function applyBundle(session: Session, name: string) {
  const hint = `run it in a working directory of the bundle's project, or make one with \`past checkout ${shellWord(name)} DIR\``;
  return BundleFile.open(session, name, (bundle) => {
    if (!findTop(session.cwd)) {
      const message = `${session.cwd} is not in a Pastwatch working directory`;
      throw new PastError('usage', 'no-project', message, hint);
    }
    return inWorkdir(session, async ({ project, workdir }) => {
      if (bundle.roster.project !== project.id) {
        const message = `${name} is of another project, ${formatProject(bundle.roster.project)}`;
        throw new PastError('usage', 'other-project', message, hint);
      }
      const before = await allTips(project);
      const { received, newRoster } = await takeBundle(session, bundle);
      const { tree } = project;
      const known = before.filter((id) => tree.has(id));
      const versions = beyond(tree, await allTips(project), known).sort(tree.compare);

      const { branch, version } = workdir.now;
      const heads = headsOf(project, branch);
      const fork = describeFork(project, branch);
      if (fork) session.reporter.warn(...fork);
      return {
        project: formatProject(project.id),
        received,
        newRoster,
        versions: versions.map((id) => refOf(project, id)),
        heads,
        forked: fork !== null,
        behind: heads.length > 0 && !heads.some(({ id }) => id === version),
      };
    });
  });
}
