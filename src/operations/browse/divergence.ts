import { beyond, commonAncestors } from '../../core/ancestry.ts';
import type { VersionId } from '../../core/ids.ts';
import { summarise } from './timeline.ts';
import { versionOf, type View } from './view.ts';

const MOST_LISTED = 250;

/** Where two versions parted, and the versions that each has and the other lacks. */
export async function divergence(view: View, fromRevision: string, toRevision: string) {
  const { project } = view;
  const { tree } = project;
  const [from, to] = [await versionOf(view, fromRevision), await versionOf(view, toRevision)];
  const side = (own: VersionId, other: VersionId) => {
    const only = beyond(tree, [own], [other]).reverse();
    return {
      version: summarise(project, own),
      count: only.length,
      newest: only.slice(0, MOST_LISTED).map((id) => summarise(project, id)),
    };
  };
  const common = commonAncestors(tree, [from], [to]).sort(tree.compare).at(-1);
  return {
    from: side(from, to),
    to: side(to, from),
    common: common ? summarise(project, common) : null,
  };
}
