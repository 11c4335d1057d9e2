import { comparePaths } from '../../core/compare-paths.ts';
import type { ContentId, VersionId } from '../../core/ids.ts';
import { joinPath, parentPath } from '../../core/paths.ts';
import { itemAt } from '../../core/snapshot.ts';
import { newestVersions } from '../../store/checkpoints/choose-versions.ts';
import type { Project } from '../../store/project.ts';
import { IGNORE_FILES } from '../../workdir/ignore-rules.ts';

/** Has a shallow home fetch all that it takes to read these versions offline. */
export function mustHaveNewest(project: Project, version: VersionId, depth = 1, path = ''): void {
  if (!project.isShallow) return;
  const { directories, tree } = project;
  const partOf = (id: VersionId) => {
    const item = itemAt(directories, project.snapshotOf(id), path);
    return path === '' ? project.snapshotOf(id) : item?.kind === 'directory' && item.content;
  };
  const files: ContentId[] = [];
  let later = directories.empty;
  for (const id of newestVersions(project, [version], depth)) {
    for (const earlier of tree.predecessors(id)) tree.node(earlier);
    const part = partOf(id) || directories.empty;
    for (const { after } of comparePaths(directories, later, part))
      if (after && after.kind !== 'directory') files.push(after.content);
    later = part;
  }
  // The rules for line ends and for ignoring files may lie above the part.
  for (let above = path; above !== '';) {
    above = parentPath(above);
    for (const name of ['.gitattributes', ...IGNORE_FILES]) {
      const item = itemAt(directories, project.snapshotOf(version), joinPath(above, name));
      if (item && item.kind !== 'directory') files.push(item.content);
    }
  }
  project.contents.mustHave(files);
}
