import { basename } from 'node:path';
import type { VersionId } from '../../core/ids.ts';
import { formatProject } from '../../format/text-forms.ts';
import type { Project } from '../../store/project.ts';
import { branchesOf, tagsOf } from '../../session/labels.ts';
import type { Session } from '../../session/session.ts';
import { forkOf } from './fork.ts';
import { describeOutbox } from './outbox.ts';
import { pulse } from './pulse.ts';
import { summarise } from './timeline.ts';
import { openView, tipsOf } from './view.ts';

/** What every page needs to know of the project as a whole. */
export async function overview(session: Session) {
  // Taken first, so that a change made meanwhile shows as a newer mark at the next pulse.
  const { mark } = pulse(session);
  const here = await openView(session);
  const { project } = here;
  const { tree } = project;
  const newestFirst = (a: VersionId, b: VersionId) => tree.compare(b, a);
  const [names, tags] = [await branchesOf(project), await tagsOf(project)];
  return {
    mark,
    project: formatProject(project.id),
    title: basename(here.top),
    working: { branch: here.branch, version: here.version && summarise(project, here.version) },
    starts: await tipsOf(here),
    branches: names.map((name) => describeBranch(project, name)),
    forks: names.flatMap((name) => forkOf(project, name, here) ?? []),
    tags: tags
      .sort((a, b) => newestFirst(a.version, b.version))
      .map(({ name, fullName, version }) => ({
        name,
        fullName,
        version: summarise(project, version),
      })),
    hosts: project.roster.hosts.length,
    outbox: describeOutbox(project),
  };
}

/** A closed branch is shown with its last version. */
function describeBranch(project: Project, name: string) {
  const { tree } = project;
  const heads = tree.heads(name);
  const shown = heads.length > 0 ? heads : tree.tips(name).sort(tree.compare).slice(-1);
  return {
    name,
    closed: heads.length === 0,
    heads: shown.reverse().map((id) => summarise(project, id)),
  };
}
