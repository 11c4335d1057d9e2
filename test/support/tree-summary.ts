import { tagsOf } from '../../src/session/labels.ts';
import { nameOf } from '../../src/session/names.ts';
import type { Project } from '../../src/store/project.ts';

/** Everything about a project's tree that members must agree on. */
export async function treeSummary(project: Project) {
  const { tree, tables } = project;
  const versions = (await tables.versions.keys()).sort(tree.compare);
  const branches = await tables.branches.keys();
  return {
    versions: versions.map((id) => `${nameOf(project, id)} ${id} ${tree.node(id).home?.branch}`),
    labels: versions.map((id) => [tree.node(id).branches, tree.node(id).tags].join(' ')),
    heads: Object.fromEntries(branches.map((name) => [name, tree.heads(name)])),
    tags: (await tagsOf(project)).map(({ fullName, version }) => `${fullName} ${version}`),
    locks: await tables.locks.keys(),
  };
}
