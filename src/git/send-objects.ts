import { join } from 'node:path';
import type { ContentId, SnapshotId, VersionId } from '../core/ids.ts';
import { joinPath } from '../core/paths.ts';
import { asBuffer } from '../format/codec.ts';
import { deltaFromPatch, makeDelta } from './delta.ts';
import type { GitFiles } from './git-files.ts';
import type { GitHistory } from './git-history.ts';
import type { Part } from './git-trees.ts';
import { inStoredOrder } from './in-stored-order.ts';
import type { ObjectStore } from './object-store.ts';
import { type GitId, objectId, type ObjectType } from './objects.ts';
import { oldestFirst } from './oldest-first.ts';
import { PackWriter } from './pack-writer.ts';
import { reachableCommits } from './reachable-commits.ts';
import { reachableFiles } from './reachable-files.ts';
import type { TagObject } from './tag-data.ts';

/** Others have their turn only between writes. */
const [OBJECTS_IN_WRITE, BYTES_IN_WRITE] = [16, 2 ** 16];

export interface Wanted {
  version: VersionId;
  tags: TagObject[];
}

export interface Receiver {
  objects: ObjectStore;
  files: GitFiles;
  /** What its refs point to. */
  tips: readonly GitId[];
  shallow: ReadonlySet<GitId>;
}

export interface SendOptions {
  /** The commits whose parents are not sent. By default, those that are shallow already. */
  ends?: ReadonlySet<GitId>;
  /** Commits whose files need not be sent if the repository's refs reach them. */
  similar?: readonly GitId[];
  /** Tags that go along if their commit is sent. */
  following?: readonly Wanted[];
  /** Is told which of `ends` the pack holds, before Git can see it. If it throws, nothing is added. */
  beforeAdding?(ends: GitId[]): Promise<void>;
}

export interface Sent {
  commits: number;
  objects: number;
  /** The new pack's path, without `.pack`. */
  pack: string | null;
}

interface Planned {
  id: GitId;
  type: ObjectType;
  /** Where a tree lies. The last tree written there is its base. */
  path?: string;
  data(): Buffer;
}

/** Adds to a Git repository, as one pack, whatever it lacks of the wanted versions and tags. */
export async function sendObjects(
  history: GitHistory,
  target: Receiver,
  wanted: readonly Wanted[],
  options: SendOptions = {},
): Promise<Sent> {
  const { commits, ends, planned, contents } = await plan(history, target, wanted, options);
  const objects = planned.length + contents.length;
  if (objects === 0) return { commits, objects, pack: null };

  const { world } = history.project;
  const { files } = target;
  const directory = join(target.objects.directory, 'pack');
  const suffix = asBuffer(world.randomBytes(6)).toString('hex');
  // Git sweeps up files with this prefix if they are left behind.
  const temporary = (kind: string) => join(directory, `tmp_${kind}_${suffix}`);
  const kinds = ['pack', 'idx'];
  const writing = { readOnly: true, durable: true };
  const writer = new PackWriter();
  const bytes = inLargerParts(packBytes(history, writer, planned, contents));
  await files.write(temporary('pack'), bytes, writing);
  try {
    await files.write(temporary('idx'), await writer.index(world.clock), writing);
    await options.beforeAdding?.(ends);
  } catch (error) {
    for (const kind of kinds) files.disk.remove(temporary(kind));
    throw error;
  }
  const pack = join(directory, `pack-${writer.checksum.toString('hex')}`);
  // Git takes no notice of a pack until its index is there.
  for (const kind of kinds) files.disk.rename(temporary(kind), `${pack}.${kind}`);
  await files.disk.sync([`${pack}.idx`]);
  return { commits, objects, pack };
}

async function plan(
  history: GitHistory,
  target: Receiver,
  wanted: readonly Wanted[],
  { ends = target.shallow, similar = [], following = [] }: SendOptions,
) {
  const { trees, project } = history;
  const isReached = reachableCommits(target.objects, target.tips, target.shallow);
  const seen = new Set<GitId>();
  const isNew = (id: GitId) => !seen.has(id) && seen.add(id);
  const sentParents = (id: VersionId) =>
    ends.has(history.commitId(id)) ? [] : history.predecessors(id);
  const edges = new Set<GitId>();
  const parentsOf = (id: VersionId) => {
    const commit = history.commitId(id);
    if (!isReached(commit)) return isNew(commit) ? sentParents(id) : null;
    edges.add(commit);
    return null;
  };
  const tips = wanted.map(({ version }) => version);
  const versions = await oldestFirst(project.world.clock, tips, parentsOf);

  const planned: Planned[] = [];
  const contents: ContentId[] = [];
  const snapshotOf = (id: VersionId) => history.version(id).snapshot;
  const isAtEdge = reachableFiles(target.objects, [...edges, ...similar.filter(isReached)]);
  /** Directories all of whose entries have been visited. */
  const opened = new Set<SnapshotId>();
  /** `earlier` is what the parents have at that path, which spares most a search of the edges. */
  const visit = (part: Part, path: string, earlier: Part[]) => {
    if (part.kind === 'submodule') return;
    const id = trees.idOf(part);
    if (!isNew(id)) return;
    const isInherited = () =>
      earlier.some((one) => one.kind === part.kind && one.content === part.content);
    if (target.objects.has(id) && (isInherited() || isAtEdge(id))) return;
    if (part.kind !== 'directory') return void contents.push(part.content);
    planned.push({ id, type: 'tree', path, data: () => trees.treeData(part.content) });
    const ids = earlier.flatMap((one) => (one.kind === 'directory' ? one.content : []));
    const folders = ids.map((one) => trees.directory(one));
    const like = trees.directory(ids.find((one) => opened.has(one)) ?? trees.directories.empty);
    for (const { name, after } of like.changesTo(trees.directory(part.content))) {
      if (!after || trees.isHollow(after)) continue;
      visit(
        after,
        joinPath(path, name),
        folders.flatMap((folder) => folder.get(name) ?? []),
      );
    }
    opened.add(part.content);
  };
  for (const [done, version] of versions.entries()) {
    const { data, tree } = history.commit(version);
    planned.push({ id: objectId('commit', data), type: 'commit', data: () => data });
    for (const { path, data: odd } of tree.odd) {
      const id = objectId('tree', odd);
      if (isNew(id)) planned.push({ id, type: 'tree', path, data: () => odd });
    }
    const parents = sentParents(version).map((id): Part => ({
      kind: 'directory',
      content: snapshotOf(id),
    }));
    for (const [path, part] of tree.plain) visit(part, path, path === '' ? parents : []);
    await history.step('Counting objects', done, versions.length);
  }
  const commits = new Set(versions.map((id) => history.commitId(id)));
  const followed = following.filter(({ version }) => commits.has(history.commitId(version)));
  for (const { id, data } of [...wanted, ...followed].flatMap(({ tags }) => tags)) {
    if (isNew(id) && !isReached(id)) planned.push({ id, type: 'tag', data: () => data });
  }
  return {
    commits: commits.size,
    ends: [...ends].filter((id) => commits.has(id)),
    planned,
    contents: await inStoredOrder(project, contents),
  };
}

/** Most objects take a few dozen bytes, and each write is a system call. */
function* inLargerParts(parts: Iterable<Uint8Array>): Generator<Uint8Array> {
  let [held, bytes]: [Uint8Array[], number] = [[], 0];
  for (const part of parts) {
    bytes += part.length;
    if (held.push(part) < OBJECTS_IN_WRITE && bytes < BYTES_IN_WRITE) continue;
    yield Buffer.concat(held);
    [held, bytes] = [[], 0];
  }
  yield Buffer.concat(held);
}

function* packBytes(
  { project, trees, reporter }: GitHistory,
  writer: PackWriter,
  planned: readonly Planned[],
  contents: readonly ContentId[],
): Generator<Uint8Array> {
  const total = planned.length + contents.length;
  let done = 0;
  const step = () => {
    reporter.signal.throwIfAborted();
    reporter.progress('Writing objects', ++done, total);
  };
  yield writer.start(total);

  const last = new Map<string | undefined, { id: GitId; data: Buffer }>();
  for (const object of planned) {
    const { id, type, path } = object;
    const [data, base] = [object.data(), last.get(path)];
    yield writer.add(
      id,
      type,
      data,
      base && { id: base.id, delta: () => makeDelta(base.data, data) },
    );
    if (type === 'tree') last.set(path, { id, data });
    step();
  }

  const stored = project.contents;
  const sent = new Set(contents);
  for (const content of contents) {
    const [id, row] = [trees.blobId(content), stored.row(content)];
    const { form, size } = row;
    // Only a base in this pack is of use, and the store may not have any other's Git id.
    const base = row.base && sent.has(row.base) ? row.base : null;
    const like = base && {
      id: trees.blobId(base),
      delta: () => deltaFromPatch(stored.row(base).size, size, stored.raw(row)),
    };
    if (form === 'chunks') yield* writer.addStream(id, size, stored.stream(content));
    else yield writer.add(id, 'blob', stored.read(content), like ?? undefined);
    step();
  }
  yield writer.end();
}
