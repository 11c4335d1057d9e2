import { computeDeltas } from '../core/deltas.ts';
import type { PublicKey, VersionId } from '../core/ids.ts';
import { PastError } from '../system/past-error.ts';
import type { Version } from '../core/version.ts';
import { Malformed } from '../format/codec.ts';
import { LIMITS } from '../format/limits.ts';
import { versionIdOf } from '../format/version-codec.ts';
import type { RecordDraft } from '../store/record-draft.ts';
import { cannotCarry } from './cannot-carry.ts';
import {
  encodeCommitData,
  MAX_COMMIT_DATA_BYTES,
  MAX_PARENTS,
  readBody,
  splitCommit,
} from './commit-data.ts';
import type { GitHistory } from './git-history.ts';
import { IncomingContents, type Step } from './incoming-contents.ts';
import { keepEmptyDirectories } from './keep-empty-directories.ts';
import { nextSnapshot } from './next-snapshot.ts';
import type { ObjectStore } from './object-store.ts';
import type { GitId } from './objects.ts';
import { oldestFirst } from './oldest-first.ts';
import { readChanges } from './read-changes.ts';
import { shallowCommits } from './shallow.ts';

/** Turns Git commits into versions. None is written until it has proved to be lossless. */
export class Importer {
  private readonly contents: IncomingContents;
  private step: Step = (...progress) => this.history.step(...progress);

  constructor(
    private readonly history: GitHistory,
    private readonly objects: ObjectStore,
    /** The Git directory that all of the repository's work trees share. */
    private readonly gitDirectory: string,
  ) {
    this.contents = new IncomingContents(history, objects);
  }

  /** The commits at and behind `tips` that the project lacks, oldest first, with their parents. */
  async newCommits(tips: readonly GitId[]): Promise<Map<GitId, GitId[]>> {
    const found = new Map<GitId, GitId[]>();
    const { history, objects } = this;
    const isKnown = (id: GitId) => history.versionsOf(id).length > 0;
    const shallow = shallowCommits(this.gitDirectory);
    const parentsOf = (id: GitId) => {
      history.reporter.signal.throwIfAborted();
      if (isKnown(id)) return null;
      const { parents } = objects.parse(id, 'commit', splitCommit);
      const isCut = shallow.has(id) && !parents.every(isKnown);
      // The project may well have this commit, behind the checkpoint.
      if ((isCut || parents.length === 0) && history.project.isShallow)
        throw history.project.tables.absent(
          `the history before Git commit ${id.slice(0, 12)}`,
          'more',
        );
      if (isCut) throw shallowError(id);
      found.set(id, parents);
      return parents;
    };
    const order = await oldestFirst(history.project.world.clock, tips, parentsOf);
    return new Map(order.map((id) => [id, found.get(id) ?? []]));
  }

  /** Each must come after its parents. */
  async stage(commits: readonly GitId[]): Promise<void> {
    for (const [done, commit] of commits.entries()) {
      this.stageCommit(commit);
      await this.step('Reading Git commits', done, commits.length);
    }
  }

  /** Shows all work from now on as this point in a longer import. */
  reach(done: number, total: number): void {
    this.step = () => this.history.step('Importing Git commits', done, total);
  }

  /** Frees the memory that staging took. Every staged version must be recorded by now. */
  settle(): Promise<void> {
    this.contents.clear();
    return this.history.settle();
  }

  versionOf(commit: GitId): VersionId {
    return this.history.versionsOf(commit)[0] as VersionId;
  }

  addContents(draft: RecordDraft): Promise<void> {
    return this.contents.addTo(draft, this.step);
  }

  /** The staged versions at and behind `tips`, oldest first. */
  unrecorded(tips: readonly VersionId[]): Promise<VersionId[]> {
    const { history } = this;
    const { tree, world } = history.project;
    return oldestFirst(world.clock, tips, (id) => (tree.has(id) ? null : history.predecessors(id)));
  }

  /** Numbers them, so it must run while nothing else can change the project. */
  async addVersions(draft: RecordDraft, ids: readonly VersionId[], writer: PublicKey) {
    const { history } = this;
    const { directories } = history.trees;
    const first = history.project.tree.nextNumber(writer);
    for (const [done, id] of ids.entries()) {
      const version = history.version(id);
      const from = version.parent ? history.version(version.parent).snapshot : directories.empty;
      await draft.addDeltas(computeDeltas(directories, from, version.snapshot));
      await draft.addEntry({ type: 'version', number: first + done, version });
      await this.step('Storing versions', done, ids.length);
    }
  }

  private stageCommit(commit: GitId): void {
    const { history, objects, contents } = this;
    const { trees } = history;
    const { tree, parents: listed, body } = objects.parse(commit, 'commit', splitCommit);
    if (listed.length > MAX_PARENTS)
      throw cannotCarry(commit, `it has over ${MAX_PARENTS} parents`);
    const { time, zone, message, ...rest } = checkedBody(commit, body);
    const distinct = [...new Set(listed)];
    const parents = distinct.map((parent) => this.versionOf(parent));
    const snapshots = parents.map((parent) => history.version(parent).snapshot);

    const source = { objects, trees, file: contents.file.bind(contents) };
    const changes = readChanges(source, commit, tree, snapshots[0] ?? trees.directories.empty);
    const files = nextSnapshot(trees.directories, commit, snapshots, changes, ({ content }) =>
      contents.read(content),
    );
    for (const entry of [...changes.added, ...changes.edited]) contents.note(entry);

    const git = encodeCommitData({
      ...rest,
      parents: distinct.length < listed.length ? listed.map((id) => distinct.indexOf(id)) : [],
      layouts: changes.layouts,
    });
    if (git.length > MAX_COMMIT_DATA_BYTES) {
      throw cannotCarry(commit, 'its headers and unusual trees take more than 4 MiB');
    }
    const [parent = null, ...supersedes] = parents;
    const snapshot = keepEmptyDirectories(history, parents, files);
    const version: Version = {
      parent,
      supersedes,
      snapshot,
      author: null,
      time,
      zone,
      message,
      git,
    };
    const id = versionIdOf(version);
    history.stage(id, version);
    if (history.commitId(id) !== commit) throw cannotCarry(commit, 'it would come back changed');
  }
}

function checkedBody(commit: GitId, body: Buffer) {
  try {
    const fields = readBody(body);
    if (Buffer.byteLength(fields.message) <= LIMITS.commitMessageBytes) return fields;
  } catch (error) {
    throw error instanceof Malformed ? cannotCarry(commit, error.message) : error;
  }
  throw cannotCarry(commit, 'its message is longer than 1 MiB');
}

function shallowError(commit: GitId): PastError {
  const message = `the Git repository is shallow: it lacks the history before ${commit}`;
  const hint = 'run `git fetch --unshallow` there, then try again';
  return new PastError('usage', 'shallow-repository', message, hint);
}
