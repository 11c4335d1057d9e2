import { BranchTree, UNLABELLED, type VersionNode } from '../core/branch-tree.ts';
import type { ContentId, VersionId } from '../core/ids.ts';
import type { Project } from '../store/project.ts';
import type { StoredContents } from '../store/stored-contents.ts';
import type { Workdir } from '../workdir/workdir.ts';

/** Later than any record's stamp. */
const DRAFT_STAMP = 2 ** 50;

function overriding<T extends object>(base: T, changes: Partial<T>): T {
  return Object.create(base, Object.getOwnPropertyDescriptors(changes)) as T;
}

/**
 * A project as one working directory reads it, with its drafts in the tree. Every change and every
 * exchange works on rows from the store, where no draft ever is.
 */
export function withDrafts(project: Project, workdir: Workdir): Project {
  const stored = project.withoutDrafts;
  const { drafts, contents: saved, directories } = workdir;
  const { versions } = stored.tables;
  const nodes = new Map<VersionId, VersionNode>();
  const nodeOf = (id: VersionId): VersionNode | undefined => {
    const version = drafts.get(id);
    if (!version) return versions.get(id);
    const known = nodes.get(id);
    if (known) return known;
    const others = [
      drafts.baseOf(id) ?? [],
      drafts.upTo(id).flatMap((one) => drafts.get(one)?.supersedes ?? []),
    ].flat();
    const generation =
      drafts.upTo(id).length + Math.max(0, ...others.map((one) => stored.tree.height(one)));
    const claim = {
      member: version.author ?? stored.membership().key,
      number: 0,
      stamp: DRAFT_STAMP + generation,
    };
    nodes.set(id, { ...UNLABELLED, version, generation, claims: [claim] });
    return nodes.get(id);
  };
  const tables = {
    ...stored.tables,
    versions: {
      ...versions,
      get: nodeOf,
      // A draft can be named by the start of its id, and is in no list of all versions.
      keys: async (prefix?: string) => [
        ...(await versions.keys(prefix)),
        ...(prefix ? drafts.ids.filter((id) => id.startsWith(prefix)) : []),
      ],
    },
  };
  const isSaved = (id: ContentId) => !stored.contents.has(id) && saved.isSafe(id);
  const contents = overriding<StoredContents>(stored.contents, {
    has: (id) => stored.contents.has(id) || drafts.holds(workdir.now.version, id),
    *stream(id) {
      yield* isSaved(id) ? saved.streamSaved(id) : stored.contents.stream(id);
    },
    read: (id, how) =>
      isSaved(id) ? Buffer.concat([...saved.streamSaved(id)]) : stored.contents.read(id, how),
  });
  return overriding<Project>(stored, {
    tables,
    contents,
    tree: new BranchTree(tables),
    directories: overriding(stored.directories, { get: (id) => directories.get(id) }),
    withoutDrafts: stored,
    isDraft: (id) => drafts.has(id),
    draftTips: () => {
      const { version, parked = [] } = workdir.now;
      return [version ?? [], parked.map(({ tip }) => tip)].flat().filter((id) => drafts.has(id));
    },
    change: stored.change.bind(stored),
    adoptRoster: stored.adoptRoster.bind(stored),
    forgetRoster: stored.forgetRoster.bind(stored),
  });
}
