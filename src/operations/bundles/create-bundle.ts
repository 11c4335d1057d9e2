import { closeSync, openSync, readSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { beyond, commonAncestors } from '../../core/ancestry.ts';
import type { BlockId, PublicKey, RecordId, VersionId } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import { BUNDLE_MAGIC, type BundleFrame, writeBundle } from '../../format/bundle.ts';
import { LIMITS } from '../../format/limits.ts';
import { formatProject } from '../../format/text-forms.ts';
import { mustHaveReplacements } from '../../store/carry-out-purges.ts';
import type { Project } from '../../store/project.ts';
import { realPath } from '../../workdir/real-path.ts';
import { refOf } from '../../session/names.ts';
import { resolveRevision } from '../../session/resolve-revision.ts';
import { currentProject, type Session } from '../../session/session.ts';

/** Writes all history to one file, or only what someone who has the version `since` may lack. */
export async function createBundle(session: Session, name: string, options: { since?: string }) {
  const { home, reporter, umask } = session;
  const project = currentProject(session);
  const { records, roster, purges } = project;
  project.mustBeWhole();
  mustHaveReplacements(project);
  const file = destination(session, name);
  const since =
    options.since === undefined ? null : (await resolveRevision(project, options.since)).id;
  const ids = beyond(records, records.frontier(), since ? heldWith(project, since) : []);
  const blocks = new Set<BlockId>();

  function* frames(): Generator<BundleFrame> {
    yield { type: 'roster', project: project.id, bytes: roster.bytes };
    for (const { id } of purges.replacing().filter(({ id }) => project.blocks.has(id))) {
      blocks.add(id);
      yield { type: 'block', bytes: project.blocks.read(id).bytes };
    }
    const writers = new Set<PublicKey>();
    for (const [done, id] of ids.entries()) {
      const record = purges.redact(records.get(id));
      const own = purges.blocksOf(record);
      writers.add(record.writer);
      yield { type: 'record', bytes: record.bytes, unpublished: project.tables.outbox.has(id) };
      for (const [at, block] of own.entries()) {
        if (blocks.has(block.id)) continue;
        blocks.add(block.id);
        yield { type: 'block', bytes: project.blocks.read(block.id).bytes };
        reporter.signal.throwIfAborted();
        reporter.progress('Bundling', done + at / own.length, ids.length);
      }
      reporter.signal.throwIfAborted();
      reporter.progress('Bundling', done + 1, ids.length);
    }
    const carried = new Set(ids);
    for (const writer of writers) {
      const head = records.logHead(writer);
      if (head && carried.has(head.record)) yield { type: 'head', bytes: head.bytes };
    }
  }
  const mode = 0o666 & ~umask;
  await home.world.disk.replaceFile(file, writeBundle(frames()), { mode, durable: true });
  return {
    project: formatProject(project.id),
    file,
    since: since && refOf(project, since),
    records: ids.length,
    blocks: blocks.size,
    bytes: statSync(file).size,
  };
}

/** Records that everyone who has this version holds, with all that lies behind them. */
function heldWith({ tree, records }: Project, version: VersionId): RecordId[] {
  const { claims } = tree.node(version);
  const heightOf = (stamp: number) => Math.floor(stamp / LIMITS.entriesInRecord);
  const lowest = Math.min(...claims.map(({ stamp }) => heightOf(stamp)));
  // Several records may have carried it, and there is no telling which of them the other side has.
  const carriers: RecordId[][] = [];
  const seen = new Set(records.frontier());
  for (const id of seen) {
    const [{ writer }, height] = [records.position(id), records.height(id)];
    if (claims.some(({ member, stamp }) => member === writer && heightOf(stamp) === height)) {
      carriers.push([id]);
    }
    if (height > lowest) for (const earlier of records.predecessors(id)) seen.add(earlier);
  }
  const [first = [], ...others] = carriers;
  return others.reduce((left, right) => commonAncestors(records, left, right), first);
}

/** A slip of the hand must not overwrite someone's work, so only a bundle is ever replaced. */
function destination({ cwd }: Session, name: string): string {
  const refuse = (why: string, hint: string) =>
    new PastError('usage', 'bad-destination', `cannot write a bundle to ${name}: ${why}`, hint);
  const stats = statSync(resolve(cwd, name), { throwIfNoEntry: false });
  if (name === '-' || (stats && !stats.isFile())) {
    throw refuse('it is not a regular file', 'give the name of a file, such as ../project.bundle');
  }
  const file = realPath(resolve(cwd, name));
  if (!statSync(dirname(file), { throwIfNoEntry: false })) {
    throw refuse('its folder does not exist', 'make the folder first');
  }
  if (stats?.size && !startsAsBundle(file)) {
    throw refuse('another kind of file is there', 'choose another name, or remove that file first');
  }
  return file;
}

function startsAsBundle(file: string): boolean {
  const [fd, start] = [openSync(file, 'r'), Buffer.alloc(BUNDLE_MAGIC.length)];
  try {
    readSync(fd, start);
    return start.toString('latin1') === BUNDLE_MAGIC;
  } finally {
    closeSync(fd);
  }
}
