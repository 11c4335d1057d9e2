import type { VersionId } from '../../core/ids.ts';
import type { Project } from '../../store/project.ts';
import { memberName, nameOf } from '../shared/names.ts';
import { isoTime } from '../shared/version-info.ts';

/** What can be said of a version without reading every branch and tag. */
export function describeVersion(project: Project, id: VersionId) {
  const { version, claims, home } = project.tree.node(id);
  const { parent, supersedes, message } = version;
  return {
    name: nameOf(project, id),
    id,
    parent,
    supersedes,
    author: memberName(project, version.author ?? claims[0].member),
    time: isoTime(version.time, version.zone),
    message,
    branch: home?.branch ?? null,
  };
}
