import { comparePaths } from '../../core/compare-paths.ts';
import { computeDeltas } from '../../core/deltas.ts';
import type { ContentId, Handle, SnapshotId, VersionId } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import { shownPath } from '../../system/shown-path.ts';
import { SnapshotEditor } from '../../core/snapshot-editor.ts';
import { entryCount, type FileItem, findHandle } from '../../core/snapshot.ts';
import type { Version } from '../../core/version.ts';
import { LIMITS } from '../../format/limits.ts';
import { versionIdOf } from '../../format/version-codec.ts';
import type { RecordDraft } from '../../store/record-draft.ts';
import type { State } from '../../workdir/state-file.ts';
import type { Workdir } from '../../workdir/workdir.ts';
import { count } from '../../system/phrases.ts';
import { mustNotBeReplaying } from '../drafts/make-draft.ts';
import { checkLocks } from '../../session/locks.ts';
import { areTwins, describeFork, nameOf, namesOf } from '../../session/names.ts';
import type { Working } from '../../session/session.ts';
import { writeRecord } from '../../session/write-record.ts';

export interface NewVersion {
  /** The part of the project that is checked out, as the version is to hold it. */
  snapshot: SnapshotId;
  message: string;
  branch: string;
  supersedes: VersionId[];
  /** Overrides other members' file locks. */
  force: boolean;
  content(item: FileItem): Iterable<Uint8Array>;
  /** The working directory's state once the version exists, if it is to follow at once. */
  stateAfter?(id: VersionId): State;
}

/** Extends the tree with a child of the working version (thesis 2.3), and publishes it. */
export async function commitVersion(working: Working, next: NewVersion) {
  const { session, project, workdir } = working;
  const { identity, world } = session.home;
  const { directories } = workdir;
  const { branch } = next;
  const parent = workdir.now.version;
  mustHaveNoDrafts(workdir);
  const message = tidyMessage(next.message);
  const [from, to] = [project.snapshotOf(parent), wholeSnapshot(working, next.snapshot)];

  let id = '' as VersionId;
  let adoptState: (() => void) | undefined;
  const published = await writeRecord(session, project, {
    async check() {
      mustBeAtHead(working, branch, next.supersedes);
      if (!next.force) await checkLocks(project, identity.key, directories, { ...next, from, to });
    },
    async fill(draft) {
      await addContents(working, draft, from, to, next);
      await draft.addDeltas(computeDeltas(directories, from, to));
    },
    async entries() {
      const version: Version = {
        parent,
        supersedes: [...new Set([...next.supersedes, ...twinsOf(working, branch)])],
        snapshot: to,
        author: identity.key,
        time: Math.floor(world.clock.now() / 1000),
        zone: session.zone,
        message,
        git: null,
      };
      id = versionIdOf(version);
      if (next.stateAfter) adoptState = await workdir.prepare(next.stateAfter(id), to);
      return [
        { type: 'version', number: project.tree.nextNumber(identity.key), version },
        { type: 'place', branch, version: id },
      ];
    },
    stored: () => adoptState?.(),
  });

  const fork = describeFork(project, branch);
  if (fork) session.reporter.warn(...fork);
  return { version: { name: nameOf(project, id), id }, branch, published };
}

/** A commit on top of drafts would publish them unasked. */
export function mustHaveNoDrafts({ drafts, now }: Workdir): void {
  mustNotBeReplaying(now);
  const { length } = drafts.upTo(now.version);
  if (length === 0) return;
  const message = `this would follow ${count(length, 'draft')}, which nobody else has`;
  const hint = 'commit with --draft, and run `past publish` when they are all ready';
  throw new PastError('act', 'has-drafts', message, hint);
}

/** The other heads, if they all hold the same files as the working version. */
export function twinsOf({ project, workdir }: Working, branch: string): VersionId[] {
  const heads = project.tree.heads(branch);
  const others = heads.filter((head) => head !== workdir.now.version);
  return others.length < heads.length && areTwins(project, heads) ? others : [];
}

export function tidyMessage(typed: string): string {
  const message = Buffer.from(typed)
    .toString()
    .replace(/\r\n/g, '\n')
    .replace(/^\s*\n/, '')
    .trimEnd();
  if (message === '') {
    throw new PastError(
      'usage',
      'empty-message',
      'the message is empty',
      'say what changed, with -m TEXT',
    );
  }
  if (Buffer.byteLength(message) > LIMITS.commitMessageBytes) {
    throw new PastError('usage', 'long-message', 'the message is longer than 1 MiB', 'shorten it');
  }
  return message;
}

/** The version `parent`, with `part` in place of what is checked out of it. */
export function wholeSnapshot(
  { workdir }: Working,
  part: SnapshotId,
  parent = workdir.now.version,
): SnapshotId {
  const { directories, state } = workdir;
  if (!state.subdirectory) return part;
  const whole = workdir.history.snapshotOf(parent);
  const { handle, path } = state.subdirectory;
  const editor = new SnapshotEditor(directories, whole);
  const size = entryCount(directories.get(part));
  editor.set(findHandle(directories, whole, handle, path)?.[0] ?? path, {
    kind: 'directory',
    content: part,
    size,
    handle,
  });
  return editor.finish();
}

/** A new branch may start anywhere. On any other, a commit must follow a head, or it would fork. */
export function mustBeAtHead(
  { project, workdir }: Working,
  branch: string,
  supersedes: VersionId[],
  version = workdir.now.version,
): void {
  const current = workdir.now.branch;
  const heads = project.tree.heads(branch);
  if (version && heads.includes(version)) return;
  if (heads.length === 0) {
    if (branch !== current || !project.tree.isBranch(branch)) return;
    const hint = `run \`past branch ${branch}\` to reopen it, or commit with --branch NAME`;
    throw new PastError('act', 'closed-branch', `the branch ${branch} is closed`, hint);
  }
  if (branch !== current) {
    const hint = `choose another name, or move there with \`past update -r ${branch}\``;
    throw new PastError('act', 'branch-exists', `the branch ${branch} already exists`, hint);
  }
  const newer = heads.filter((head) => !version || project.tree.isAncestor(version, head));
  if (newer.length > 0 && newer.every((head) => supersedes.includes(head))) return;
  const message =
    newer.length > 0
      ? `${namesOf(project, newer)} arrived since your last update`
      : `the working version is not a head of ${branch}`;
  throw new PastError(
    'act',
    'out-of-date',
    message,
    'run `past update`, then commit again; to save your work before that, commit with --draft',
  );
}

export async function addContents(
  { session, project, workdir }: Working,
  draft: RecordDraft,
  from: SnapshotId,
  to: SnapshotId,
  source: Pick<NewVersion, 'content'>,
): Promise<void> {
  const earlier = new Map<Handle, ContentId>();
  const files: { path: string; item: FileItem; replaced?: ContentId }[] = [];
  for (const { path, before, after } of comparePaths(workdir.directories, from, to)) {
    const old = before?.kind === 'directory' ? undefined : before;
    if (old) earlier.set(old.handle, old.content);
    if (after && after.kind !== 'directory')
      files.push({ path, item: after, replaced: old?.content });
  }
  for (const [done, { path, item, replaced }] of files.entries()) {
    session.reporter.signal.throwIfAborted();
    session.reporter.progress('Storing files', done + 1, files.length);
    if (project.contents.isPurged(item.content) && !earlier.has(item.handle)) {
      const message = `${shownPath(path)} holds content that was purged, so only a placeholder is stored`;
      session.reporter.warn(message);
    }
    if (draft.has(item.content)) continue;
    const base = earlier.get(item.handle) ?? replaced;
    const read =
      base && workdir.contents.isSafe(base)
        ? (id: ContentId) => project.contents.read(id)
        : undefined;
    await draft.addContent(item.size, source.content(item), base, read);
  }
}
