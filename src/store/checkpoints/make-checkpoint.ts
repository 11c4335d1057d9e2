import TinyQueue from 'tinyqueue';
import { labelKey } from '../../core/branch-tree.ts';
import { computeDeltas } from '../../core/deltas.ts';
import type { PublicKey, RecordId, SnapshotId, VersionId } from '../../core/ids.ts';
import { itemAt } from '../../core/snapshot.ts';
import { type Checkpoint, type LayerRef, signCheckpoint } from '../../format/checkpoint.ts';
import { type Layer, layerCodec, type TableRows } from '../../format/checkpoint-layer.ts';
import { encode } from '../../format/codec.ts';
import type { BlockRef } from '../../format/record.ts';
import { READER } from '../apply-record.ts';
import { gitTables } from '../git-tables.ts';
import { BLOCK_BYTES } from '../pack-filler.ts';
import type { ProjectView } from '../project-view.ts';
import type { Project } from '../project.ts';
import { isUnsettled } from '../reconsider.ts';
import { carriedTables, exportRows, WHOLE_TABLES } from './carried-tables.ts';
import { chooseVersions } from './choose-versions.ts';
import { ContentPacker, type SendPart } from './content-packer.ts';

/** Work that was done offline follows one of these, unless it is very old. */
const NEWEST_RECORDS = 32;

/** The greater of its number of versions and the length of its longest chain of records. */
export function ageOf({ records, tables, membership }: ProjectView): number {
  const writers = [...membership().members.keys()];
  const versions = writers.reduce((sum, key) => sum + (tables.numbers.get(key) ?? 0), 0);
  return Math.max(versions, ...records.frontier().map((id) => records.height(id)));
}

/** Sends each part as it is made. Also gives how many bytes of the newest files it had to copy. */
export async function makeCheckpoint(
  project: Project,
  distrusts: PublicKey[],
  send: SendPart,
): Promise<{ checkpoint: Checkpoint; copied: number }> {
  const { layers, reader, ...fields } = await project.change(readState, { sync: false });
  const packer = new ContentPacker(project, send);
  const follower = new Map<VersionId, SnapshotId>();
  const refs: LayerRef[] = [];
  let [copied, first] = [0, project.directories.empty];
  for (const [at, { versions, tables }] of layers.entries()) {
    const snapshots: Layer['snapshots'] = [];
    const bytes = () => packer.copied + packer.reused;
    const most = at === 0 ? Infinity : bytes() + Math.max(BLOCK_BYTES, copied);
    for (const id of versions) {
      if (bytes() > most) break;
      const [from, to] = [follower.get(id) ?? first, project.snapshotOf(id)];
      if (first === project.directories.empty) first = to;
      snapshots.push(await packChanges(project, packer, from, to));
      for (const earlier of project.tree.predecessors(id)) follower.set(earlier, to);
    }
    const sources = await packer.finish();
    if (at === 0) copied = packer.copied;
    const index = await sendIndex(project, { reader, tables, snapshots, sources }, send);
    refs.push({ index, packs: sources.flatMap((one) => (one.inHistory ? [] : one.block)) });
    if (snapshots.length < versions.length) break;
  }
  const statement = { ...fields, project: project.id, distrusts, layers: refs };
  return { checkpoint: signCheckpoint(project.context.holder.identity, statement), copied };
}

/** All that a later record could change, read while none can. */
async function readState(view: ProjectView) {
  const { tables, records, purges } = view;
  const { layers, known } = chooseVersions(view, await tables.branches.keys());
  const state = [exportRows(view, 'applied', await newestRecords(view))];
  for (const name of [...WHOLE_TABLES, 'gitAuthors', 'gitPlaceholders'] as const)
    state.push(exportRows(view, name, await carriedTables(view)[name].keys()));
  const tagged: VersionId[] = [];
  for await (const [, versions] of tables.tags.scan()) tagged.push(...versions);
  return {
    frontier: records.frontier(),
    age: ageOf(view),
    purges: purges.digest,
    reader: (await isUnsettled(view)) ? '' : READER,
    layers: layers.map((versions, at) => ({
      versions,
      tables:
        at === 0
          ? [...state, ...versionRows(view, [...versions, ...known], tagged)]
          : versionRows(view, versions, []),
    })),
  };
}

/** With the end of each log, and with what those follow directly. */
async function newestRecords({ records, tables }: ProjectView): Promise<RecordId[]> {
  const found = new Set(records.frontier());
  const queue = new TinyQueue([...found], (a, b) => records.height(b) - records.height(a));
  for (let n = 0, id; n < NEWEST_RECORDS && (id = queue.pop()); n++) {
    for (const earlier of records.predecessors(id)) {
      if (!found.has(earlier)) queue.push(earlier);
      found.add(earlier);
    }
  }
  for await (const [, { record }] of tables.logEnds.scan()) found.add(record);
  return [...found];
}

/** A version is shown with the names of those that it follows, and its Git commit has their ids. */
function versionRows(view: ProjectView, ids: VersionId[], tagged: VersionId[]): TableRows[] {
  const { tree, rows } = view;
  const nodes = ids.flatMap((id) => [id, ...tree.predecessors(id)]);
  const claims = nodes.flatMap((id) => tree.node(id).claims);
  const inGit = [...nodes, ...nodes.flatMap((id) => tree.predecessors(id)), ...tagged];
  const { commits } = gitTables(rows);
  return [
    exportRows(view, 'versions', nodes),
    exportRows(
      view,
      'names',
      claims.map(({ member, number }) => labelKey(member, number)),
    ),
    exportRows(view, 'gitCommits', inGit),
    exportRows(
      view,
      'gitVersions',
      inGit.flatMap((id) => commits.get(id) ?? []),
    ),
  ];
}

async function packChanges(
  { directories }: Project,
  packer: ContentPacker,
  from: SnapshotId,
  to: SnapshotId,
) {
  const deltas = computeDeltas(directories, from, to);
  const files = deltas.filter((delta) => delta.type === 'file');
  packer.reuseBlocks(files.map(({ content }) => content));
  for (const delta of files) {
    const later = itemAt(directories, from, delta.path);
    await packer.add(delta.content, later?.kind === 'directory' ? undefined : later?.content);
  }
  return { from, deltas };
}

async function sendIndex({ payloads }: Project, layer: Layer, send: SendPart) {
  const data = encode(layerCodec, layer);
  const refs: BlockRef[] = [];
  for (let at = 0; at < data.length; at += BLOCK_BYTES)
    refs.push(await send(await payloads.compressed(data.subarray(at, at + BLOCK_BYTES))));
  return refs;
}
