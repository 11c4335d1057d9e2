// Writes records by hand, as a member with a changed program could.

import { SnapshotEditor } from '../../src/core/snapshot-editor.ts';
import { hashOf } from '../../src/format/hash.ts';
import { signLogHead } from '../../src/format/log-head.ts';
import { writePack } from '../../src/format/pack.ts';
import { signRecord } from '../../src/format/record.ts';
import { ScratchDirectories } from '../../src/format/scratch-directories.ts';
import { versionIdOf } from '../../src/format/version-codec.ts';
import { applyPending } from '../../src/store/apply-pending.ts';
import type { Computer } from './team.ts';

/** Signs anything at all into a member's log and outbox. `fields` override the record's own. */
export async function forgeRecord(member: Computer, items, pieces: Uint8Array[] = [], fields = {}) {
  const { project } = member;
  const { identity } = member.home;
  const { records, tables } = project;
  const end = tables.logEnds.get(identity.key);
  const record = signRecord(identity, {
    project: project.id,
    seq: (end?.seq ?? 0) + 1,
    previous: end?.record ?? null,
    seen: records
      .frontier()
      .filter((id) => id !== end?.record)
      .map((id) => records.position(id)),
    roster: project.roster.seq,
    blocks: [],
    body: project.payloads.stored(writePack(items, pieces)),
    ...fields,
  });
  await project.change((view) => {
    view.records.hold(record);
    view.records.keepLogHead(signLogHead(identity, record));
    view.tables.outbox.set(record.id, true);
  });
  await applyPending(project);
  return record;
}

export const fileDelta = (path: string, text: string, kind = 'file') => ({
  type: 'file',
  path,
  kind,
  content: hashOf('content', text),
  size: Buffer.byteLength(text),
  handle: hashOf('content', path).slice(0, 32),
});

/** The items of a version on main whose snapshot is truly what `deltas` give, whatever their paths. */
export function versionItems(member: Computer, deltas, texts: string[], overrides = {}) {
  const { project } = member;
  const { key } = member.home.identity;
  const parent = project.tree.heads('main')[0] ?? null;
  const editor = new SnapshotEditor(
    new ScratchDirectories(project.directories),
    project.snapshotOf(parent),
  );
  for (const { type, path, ...item } of deltas) {
    if (type === 'file') editor.set(path, item);
    if (type === 'directory') editor.setDirectory(path, item.handle);
  }
  const { number = project.tree.nextNumber(key), ...fields } = overrides as { number?: number };
  const version = {
    parent,
    supersedes: [],
    snapshot: editor.finish(),
    author: key,
    time: 0,
    zone: 0,
    message: 'Forged',
    git: null,
    ...fields,
  };
  const pieces = texts.map((text) => Buffer.from(text));
  const items = [
    ...pieces.map(({ length }) => ({ type: 'whole', length })),
    { type: 'deltas', deltas },
    { type: 'version', number, version },
    { type: 'place', branch: 'main', version: versionIdOf(version) },
  ];
  return [items, pieces] as const;
}
