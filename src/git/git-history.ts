import type { Graph } from '../core/ancestry.ts';
import type { ContentId, PublicKey, SnapshotId, VersionId } from '../core/ids.ts';
import { predecessors, type Version } from '../core/version.ts';
import { gitTables } from '../store/git-tables.ts';
import type { Project } from '../store/project.ts';
import type { Reporter } from '../system/world.ts';
import { buildCommit, type BuiltCommit } from './build-commit.ts';
import { GitTrees } from './git-trees.ts';
import { inStoredOrder } from './in-stored-order.ts';
import { type GitId, objectId } from './objects.ts';
import { oldestFirst } from './oldest-first.ts';
import { stagedTable } from './staged-table.ts';

/** A project's versions, with those on their way in from Git, and the commit that each one is. */
export class GitHistory implements Graph<VersionId> {
  readonly trees: GitTrees;
  private readonly commits;
  private readonly versions;
  private readonly authors;
  private readonly staged = new Map<VersionId, { version: Version; generation: number }>();

  private constructor(
    readonly project: Project,
    readonly reporter: Reporter,
  ) {
    const tables = gitTables(project.rows);
    this.trees = new GitTrees(project);
    this.commits = stagedTable(tables.commits);
    this.versions = stagedTable(tables.versions);
    this.authors = stagedTable(tables.authors);
  }

  static async open(project: Project, reporter: Reporter): Promise<GitHistory> {
    await forgetStaleIds(project);
    return new GitHistory(project, reporter);
  }

  version(id: VersionId): Version {
    return this.node(id).version;
  }

  predecessors(id: VersionId): VersionId[] {
    return predecessors(this.version(id));
  }

  height(id: VersionId): number {
    return this.node(id).generation;
  }

  /** The version's ancestors must be covered. */
  commitId(id: VersionId): GitId {
    let commit = this.commits.get(id);
    if (!commit) {
      commit = objectId('commit', this.commit(id).data);
      this.commits.set(id, commit);
      this.versions.set(commit, [...new Set([...(this.versions.get(commit) ?? []), id])]);
    }
    return commit;
  }

  commit(id: VersionId): BuiltCommit {
    const version = this.version(id);
    const parents = predecessors(version).map((parent) => this.commitId(parent));
    const name = authorName(this.project, version.author);
    if (version.author) this.authors.set(version.author, name);
    return buildCommit(this.trees, id, version, parents, name);
  }

  /**
   * The covered versions that are this commit, the one to build on first. There are two if a
   * version's commit came back through Git before the version itself had arrived.
   */
  versionsOf(commit: GitId): VersionId[] {
    const { tree } = this.project;
    const all = this.versions.get(commit) ?? [];
    const fromGit = (id: VersionId) => Number(tree.version(id).author === null);
    const recorded = all.filter((id) => tree.has(id));
    recorded.sort((a, b) => fromGit(a) - fromGit(b) || tree.compare(a, b));
    return [...recorded, ...all.filter((id) => this.staged.has(id) && !tree.has(id))];
  }

  /** The covered commits whose ids start so. */
  async commitsStarting(prefix: string): Promise<GitId[]> {
    return (await this.versions.keys(prefix)) as GitId[];
  }

  /** Adds a version that is not recorded yet. Its directories must be in `trees`. */
  stage(id: VersionId, version: Version): void {
    const heights = predecessors(version).map((previous) => this.height(previous));
    this.staged.set(id, { version, generation: 1 + Math.max(0, ...heights) });
  }

  /** Works out the commits at and behind `tips`. The cost follows how many are new. */
  async cover(tips: readonly VersionId[]): Promise<void> {
    const fresh = [
      ...oldestFirst(tips, (id) => (this.commits.has(id) ? null : this.predecessors(id))),
    ];
    const contents = inStoredOrder(this.project, await this.unhashedContents(fresh));
    for (const [done, content] of contents.entries()) {
      this.trees.blobId(content);
      await this.step('Hashing files for Git', done, contents.length);
    }
    for (const [done, id] of fresh.entries()) {
      this.commitId(id);
      await this.step('Making Git commits', done, fresh.length);
    }
  }

  /** Reports progress, and lets Ctrl-C and the rest of the process have their turn. */
  step(task: string, done: number, total: number): Promise<void> {
    this.reporter.signal.throwIfAborted();
    this.reporter.progress(task, done + 1, total);
    return this.project.world.clock.yieldIfBusy();
  }

  /** Keeps the ids that were worked out, for the next command. */
  async save(): Promise<void> {
    if (!this.commits.isChanged()) return;
    await this.project.change(
      ({ rows }) => {
        const tables = gitTables(rows);
        this.trees.blobs.copyTo(tables.blobs);
        this.trees.trees.copyTo(tables.trees);
        this.commits.copyTo(tables.commits);
        this.versions.copyTo(tables.versions, (mine, theirs = []) => [
          ...new Set([...mine, ...theirs]),
        ]);
        this.authors.copyTo(tables.authors);
      },
      { sync: false },
    );
  }

  private node(id: VersionId) {
    return this.staged.get(id) ?? this.project.tree.node(id);
  }

  private async unhashedContents(ids: readonly VersionId[]): Promise<Set<ContentId>> {
    const { directories, trees, blobs } = this.trees;
    const [seen, contents] = [new Set<SnapshotId>(), new Set<ContentId>()];
    const visit = (snapshot: SnapshotId) => {
      if (seen.has(snapshot) || trees.has(snapshot)) return;
      seen.add(snapshot);
      for (const item of directories.get(snapshot).values()) {
        if (item.kind === 'directory') visit(item.content);
        else if (!contents.has(item.content) && !blobs.has(item.content))
          contents.add(item.content);
      }
    };
    for (const [done, id] of ids.entries()) {
      visit(this.version(id).snapshot);
      await this.step('Listing files for Git', done, ids.length);
    }
    return contents;
  }
}

function authorName({ members }: Project, key: PublicKey | null): string {
  return (key && members.get(members.get(key)?.owner ?? key)?.name) ?? 'unknown';
}

/**
 * A purge changes the id of every tree that held its content. And two copies of the administrator's
 * home can give out one name twice, and then one must change.
 */
async function forgetStaleIds(project: Project): Promise<void> {
  const { purges, tables } = project;
  const placeholders =
    purges.digest && [purges.digest, tables.purged.get(), tables.revived.get()].join();
  const hasNewPlaceholders = placeholders !== (gitTables(project.rows).placeholders.get() ?? '');
  let isStale = hasNewPlaceholders;
  for await (const [key, name] of gitTables(project.rows).authors.scan())
    isStale ||= name !== authorName(project, key as PublicKey);
  if (!isStale) return;
  await project.change(async ({ rows }) => {
    const { commits, versions, authors, blobs, trees, placeholders: noted } = gitTables(rows);
    const stale = [commits, versions, authors, ...(hasNewPlaceholders ? [blobs, trees] : [])];
    for (const table of stale) for (const key of await table.keys()) table.delete(key);
    noted.set(placeholders);
  });
}
