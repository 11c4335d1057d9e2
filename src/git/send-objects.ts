import { join } from 'node:path';
import type { ContentId, VersionId } from '../core/ids.ts';
import { joinPath } from '../core/paths.ts';
import { asBuffer } from '../format/codec.ts';
import { deltaFromPatch, makeDelta } from './delta.ts';
import type { GitHistory } from './git-history.ts';
import type { Part } from './git-trees.ts';
import { inStoredOrder } from './in-stored-order.ts';
import type { ObjectStore } from './object-store.ts';
import { type GitId, objectId, type ObjectType } from './objects.ts';
import { oldestFirst } from './oldest-first.ts';
import { PackWriter } from './pack-writer.ts';
import type { TagObject } from './tag-data.ts';

export interface Wanted {
  version: VersionId;
  tags: TagObject[];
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
  target: ObjectStore,
  wanted: readonly Wanted[],
  umask: number,
): Promise<Sent> {
  const { commits, planned, contents } = await plan(history, target, wanted);
  const objects = planned.length + contents.length;
  if (objects === 0) return { commits, objects, pack: null };

  const { world } = history.project;
  const { disk } = world;
  const directory = join(target.directory, 'pack');
  // Git sweeps up files with this prefix if they are left behind.
  const temporary = join(directory, `tmp_pack_${asBuffer(world.randomBytes(6)).toString('hex')}`);
  const options = { mode: 0o444 & ~umask, durable: true };
  const writer = new PackWriter();
  disk.makeDirectory(directory, 0o777 & ~umask);
  await disk.replaceFile(temporary, packBytes(history, writer, planned, contents), options);
  const pack = join(directory, `pack-${writer.checksum.toString('hex')}`);
  disk.rename(temporary, `${pack}.pack`);
  // Git takes no notice of a pack until its index is there.
  await disk.replaceFile(`${pack}.idx`, writer.index(), options);
  return { commits, objects, pack };
}

async function plan(history: GitHistory, target: ObjectStore, wanted: readonly Wanted[]) {
  const { trees, project } = history;
  const planned: Planned[] = [];
  const contents: ContentId[] = [];
  const seen = new Set<GitId>();
  const lacks = (id: GitId) => !seen.has(id) && seen.add(id) && !target.has(id);
  const visit = (part: Part, path: string) => {
    if (part.kind === 'submodule') return;
    const id = trees.idOf(part);
    if (!lacks(id)) return;
    if (part.kind !== 'directory') return void contents.push(part.content);
    planned.push({ id, type: 'tree', path, data: () => trees.treeData(part.content) });
    for (const [name, item] of trees.directories.get(part.content)) {
      if (!trees.isHollow(item)) visit(item, joinPath(path, name));
    }
  };

  const tips = wanted.map(({ version }) => version);
  const parentsOf = (id: VersionId) =>
    lacks(history.commitId(id)) ? history.predecessors(id) : null;
  const versions = [...oldestFirst(tips, parentsOf)];
  for (const [done, version] of versions.entries()) {
    const { data, tree } = history.commit(version);
    planned.push({ id: objectId('commit', data), type: 'commit', data: () => data });
    for (const { path, data: odd } of tree.odd) {
      const id = objectId('tree', odd);
      if (lacks(id)) planned.push({ id, type: 'tree', path, data: () => odd });
    }
    for (const [path, part] of tree.plain) visit(part, path);
    await history.step('Counting objects', done, versions.length);
  }
  for (const { id, data } of wanted.flatMap(({ tags }) => tags)) {
    if (lacks(id)) planned.push({ id, type: 'tag', data: () => data });
  }
  return { commits: versions.length, planned, contents: inStoredOrder(project, contents) };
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
  for (const content of contents) {
    const [id, row] = [trees.blobId(content), stored.row(content)];
    const { form, size, base } = row;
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
