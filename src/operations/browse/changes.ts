import { listChanges } from '../../core/list-changes.ts';
import { refOf } from '../../session/names.ts';
import { describeVersion } from '../history/version-info.ts';
import { compareFiles } from './compare-files.ts';
import { filesOf } from './read-text.ts';
import { versionOf, type View } from './view.ts';

/** A version, and how it differs from its parent or from `against`. */
export async function changes(
  view: View,
  revision: string,
  { against, path: only }: { against?: string; path?: string },
) {
  const { project } = view;
  const id = await versionOf(view, revision);
  const version = describeVersion(project, id);
  const base = against ? await versionOf(view, against) : version.parent;
  const [from, to] = [project.snapshotOf(base), project.snapshotOf(id)];
  const changed = listChanges(project.directories, from, to, 'file');
  return {
    version,
    parent: version.parent && refOf(project, version.parent),
    supersedes: version.supersedes.map((other) => refOf(project, other)),
    base: base && refOf(project, base),
    files: await compareFiles(filesOf(project), changed, only, project.world.clock),
  };
}
