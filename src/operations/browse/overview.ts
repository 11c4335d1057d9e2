import { basename } from 'node:path';
import type { VersionId } from '../../core/ids.ts';
import { formatProject } from '../../format/text-forms.ts';
import type { Project } from '../../store/project.ts';
import { branchesOf, tagsOf } from '../../session/labels.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { forkOf } from './fork.ts';
import { describeOutbox } from './outbox.ts';
import { pulse, standing } from './pulse.ts';
import { summarise } from './timeline.ts';

/** What every page needs to know of the project as a whole. */
export async function overview(session: Session) {
  const project = currentProject(session);
  const { tree } = project;
  // Taken first, so that a change made meanwhile shows as a newer mark at the next pulse.
  const { mark } = pulse(session);
  const here = standing(session, project);
  const newestFirst = (a: VersionId, b: VersionId) => tree.compare(b, a);
  const [names, tags] = [await branchesOf(project), await tagsOf(project)];
  const tips = [...names.flatMap((name) => tree.tips(name)), ...tags.map((tag) => tag.version)];
  return {
    mark,
    project: formatProject(project.id),
    title: basename(here.top),
    working: { branch: here.branch, version: here.version && summarise(project, here.version) },
    /** Every version lies at or behind one of these. */
    starts: [...new Set(tips)].sort(newestFirst),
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
