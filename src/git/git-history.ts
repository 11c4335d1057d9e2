import type { Graph } from '../core/ancestry.ts';
import type { ContentId, PublicKey, SnapshotId, VersionId } from '../core/ids.ts';
import { predecessors, type Version } from '../core/version.ts';
import { gitTables } from '../store/git-tables.ts';
import type { Project } from '../store/project.ts';
import { Cache } from '../system/cache.ts';
import type { Reporter } from '../system/world.ts';
import { buildCommit, type BuiltCommit } from './build-commit.ts';
import { GitTrees } from './git-trees.ts';
import { inStoredOrder } from './in-stored-order.ts';
import { type GitId, objectId } from './objects.ts';
import { oldestFirst } from './oldest-first.ts';
import { stagedTable } from './staged-table.ts';

interface Node {
  version: Version;
  generation: number;
}

/** A project's versions, with those on their way in from Git, and the commit that each one is. */
export class GitHistory implements Graph<VersionId> {
  readonly trees: GitTrees;
  private readonly commits;
  private readonly versions;
  private readonly authors;
  private readonly staged = new Map<VersionId, Node>();
  /** Making and sending commits goes over the same versions several times. */
  private readonly recent = new Cache<VersionId, Node>(
    2 ** 24,
    ({ version }) => 1000 + 2 * version.message.length + (version.git?.length ?? 0),
  );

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
    const fresh = await oldestFirst(this.project.world.clock, tips, (id) =>
      this.commits.has(id) ? null : this.predecessors(id),
    );
    const contents = await inStoredOrder(this.project, await this.unhashedContents(fresh));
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
    const { project, trees, commits, versions, authors } = this;
    const { clock } = project.world;
    await project.change(
      async ({ rows }) => {
        const tables = gitTables(rows);
        await trees.blobs.copyTo(tables.blobs, clock);
        await trees.trees.copyTo(tables.trees, clock);
        await commits.copyTo(tables.commits, clock);
        await versions.copyTo(tables.versions, clock, (mine, theirs = []) => [
          ...new Set([...mine, ...theirs]),
        ]);
        await authors.copyTo(tables.authors, clock);
      },
      { sync: false },
    );
    for (const table of [trees.blobs, trees.trees, commits, versions, authors]) table.unstage();
  }

  /** Frees the memory that staging took. Every staged version must be recorded by now. */
  async settle(): Promise<void> {
    await this.save();
    this.trees.stagedDirectories.unstage();
    this.staged.clear();
  }

  private node(id: VersionId) {
    const known = this.staged.get(id) ?? this.recent.get(id);
    if (known) return known;
    const { version, generation } = this.project.tree.node(id);
    return this.recent.keep(id, { version, generation });
  }

  private async unhashedContents(ids: readonly VersionId[]): Promise<Set<ContentId>> {
    const { directories, trees, blobs } = this.trees;
    const [seen, contents] = [new Set<SnapshotId>(), new Set<ContentId>()];
    /** `like` has been visited, or its tree is known, and so is all that the two share. */
    const visit = (snapshot: SnapshotId, like: SnapshotId) => {
      if (seen.has(snapshot) || trees.has(snapshot)) return;
      seen.add(snapshot);
      const changes = this.trees.directory(like).changesTo(this.trees.directory(snapshot));
      for (const { before, after } of changes) {
        if (after?.kind === 'directory')
          visit(after.content, before?.kind === 'directory' ? before.content : directories.empty);
        else if (after && !contents.has(after.content) && !blobs.has(after.content))
          contents.add(after.content);
      }
    };
    const fresh = new Set(ids);
    for (const [done, id] of ids.entries()) {
      const { snapshot, parent } = this.version(id);
      visit(
        snapshot,
        parent && fresh.has(parent) ? this.version(parent).snapshot : directories.empty,
      );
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
