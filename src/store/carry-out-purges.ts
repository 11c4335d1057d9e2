// A member who holds what a purge erases first checks that nothing else changes with it. Every step
// can be repeated, so a crash at any point leaves the rest to the next command.

import { Mutex } from 'async-mutex';
import type { BlockId, RecordId } from '../core/ids.ts';
import { Malformed } from '../format/codec.ts';
import { isPiece, readPack, withoutPieces } from '../format/pack.ts';
import type { BlockRef, LogRecord } from '../format/record.ts';
import { PastError } from '../system/past-error.ts';
import { collectBlocks } from './collect-blocks.ts';
import { indexPiece, Lacking } from './index-piece.ts';
import { addNotice } from './notices.ts';
import { dropErased } from './orphans.ts';
import type { ProjectView } from './project-view.ts';
import type { Project } from './project.ts';
import type { PackRef } from './stored-contents.ts';

const turns = new WeakMap<Project, Mutex>();

/** True until this store has erased all that the roster's purges name, or has found one false. */
export function hasPurgeDue({ purges, tables }: ProjectView): boolean {
  const { digest } = purges;
  return digest !== '' && digest !== tables.purged.get() && digest !== tables.falsePurge.get();
}

/** The blocks to fetch before the purges can be carried out. */
export function awaitedReplacements(project: Project): BlockRef[] {
  if (!hasPurgeDue(project)) return [];
  const { purges, blocks, records } = project;
  const held = [
    ...purges.erased('block').filter((id) => blocks.has(id as BlockId)),
    ...purges.erased('record').filter((id) => records.has(id as RecordId)),
  ];
  return purges.replacing(held).filter(({ id }) => !blocks.has(id));
}

export function mustHaveReplacements(project: Project): void {
  if (awaitedReplacements(project).length === 0) return;
  const message = 'this computer has heard of a purge, but lacks the blocks that go with it';
  throw new PastError('network', 'incomplete', message, 'run `past sync`, then try again');
}

/**
 * Does nothing while a replacement is still awaited. Callers take turns, so that none is still
 * removing blocks when another has returned and begun to store new ones.
 */
export function carryOutPurges(project: Project): Promise<void> {
  const mutex = turns.get(project) ?? new Mutex();
  turns.set(project, mutex);
  return mutex.runExclusive(() => carryOut(project));
}

async function carryOut(project: Project): Promise<void> {
  // A copy that is being worked out shares its blocks with an original that may still need them.
  if (!hasPurgeDue(project) || !project.journal || project.isShallow) return;
  if (awaitedReplacements(project).length > 0) return;
  const { purges, blocks } = project;
  const { digest } = purges;
  try {
    const isCurrent = await project.change(
      async (view) => view.purges.digest === digest && (await replacePacks(project, view)),
    );
    if (!isCurrent) return;
  } catch (error) {
    if (!(error instanceof Malformed || error instanceof Lacking)) throw error;
    return project.change((view) => {
      view.tables.falsePurge.set(digest);
      addNotice(view, { type: 'false-purge', reason: error.message.slice(0, 200) });
    });
  }
  await blocks.erase(purges.erased('block'));
  // A commit that was given up may have held the same content.
  await collectBlocks(project, 0);
  await project.tables.records.scrub(purges.erased('record') as RecordId[]);
  project.forgetContents();
  await project.change(({ tables }) => tables.purged.set(digest));
}

/** Points the index at the replacements, and turns records into stubs. */
async function replacePacks(project: Project, view: ProjectView): Promise<true> {
  const { tables, records, purges } = view;
  const leaving = new Map<string, PackRef>();
  const own = new Map<string, LogRecord>();
  for (const id of await tables.records.keys()) {
    const record = records.get(id);
    for (const ref of records.isApplied(id) ? view.packsOf(record) : []) {
      if (purges.hasErased(ref.pack)) leaving.set(ref.pack, ref);
      if (record.writer === view.membership().key) own.set(ref.pack, record);
    }
    await project.world.clock.yieldIfBusy();
  }
  for (const ref of leaving.values()) await takeReplacement(project, view, ref);
  await dropErased(project, view, own);

  for (const id of purges.erased('record') as RecordId[]) {
    if (!records.has(id)) continue;
    const stub = purges.redact(records.get(id));
    if (!stub.isStub) throw new Malformed('it changes where a record stands in its log');
    tables.records.set(id, stub.bytes);
  }
  // The journal is then written anew.
  tables.journal.table.delete('');
  return true;
}

async function takeReplacement({ world }: Project, view: ProjectView, erased: PackRef) {
  const { contents, purges } = view;
  const packs: Uint8Array[] = [];
  for (const { id } of purges.replacing([erased.pack])) {
    const pack = await contents.openAside(id);
    packs.push(pack);
    for (const { item, offset } of readPack(pack)) {
      if (!isPiece(item)) continue;
      const at = { inRecord: false, pack: id, offset };
      await indexPiece(view, world.clock, item, pack, at, (row) =>
        purges.hasErased(row.pack),
      ).catch((error: unknown) => {
        // It did not apply before either. If it did, its content is found missing afterwards.
        if (!(error instanceof Lacking || error instanceof Malformed)) throw error;
      });
    }
  }
  const original = erased.inRecord
    ? contents.openPack(erased)
    : await contents.openAside(erased.pack as BlockId);
  if (Buffer.compare(withoutPieces([original]), withoutPieces(packs)) !== 0)
    throw new Malformed('it changes versions, branches, tags or locks');
}
