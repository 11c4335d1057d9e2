// `.past/bases`: for each conflict over a file's bytes, the file that both sides changed. The state
// holds the two sides, and a base may be in no version, as when two bases were merged into one.

import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { type Conflict, rivalFiles } from '../core/merge/conflict.ts';
import { MAX_TEXT_BYTES } from '../core/merge/merge-file.ts';
import { isRegular } from '../core/snapshot.ts';
import { hashOf } from '../format/hash.ts';
import { readBounded } from '../format/read-bounded.ts';
import type { Workdir } from './workdir.ts';

const FOLDER = 'bases';

function nameFor(conflict: Conflict): string | undefined {
  const sides = rivalFiles(conflict);
  return sides && hashOf('content', Buffer.from(sides.mine.content + sides.theirs.content));
}

/** Keeps the bases of a merge just made, and lets go of those that no undo can need any more. */
export async function keepBases(workdir: Workdir, conflicts: readonly Conflict[]): Promise<void> {
  const { contents, scratch, state } = workdir;
  const { disk } = workdir.context.world;
  const folder = workdir.metaFile(FOLDER);
  const steps = [...state.undo, ...state.redo].flatMap(({ step }) => [step.before, step.after]);
  const needed = new Set([state.now, ...steps].flatMap((one) => one.conflicts.map(nameFor)));
  for (const name of existsSync(folder) ? readdirSync(folder) : []) {
    if (!needed.has(name)) disk.remove(join(folder, name));
  }
  for (const conflict of conflicts) {
    const [name, { base }] = [nameFor(conflict), conflict];
    if (!name || !base || base.size > MAX_TEXT_BYTES) continue;
    // A link that both sides replaced with a file is merged as if there had been nothing.
    const bytes = isRegular(base) ? contents.stream(base) : [];
    disk.makeDirectory(folder, 0o700);
    await disk.replaceFile(join(folder, name), bytes, { mode: 0o600, durable: true, scratch });
  }
}

/** Undefined if none was kept, as for a merge that an earlier release made. */
export function baseOf(workdir: Workdir, conflict: Conflict): Uint8Array | undefined {
  if (conflict.kind === 'add/add') return new Uint8Array();
  const name = nameFor(conflict);
  const file = name && join(workdir.metaFile(FOLDER), name);
  return file && existsSync(file) ? readBounded(file, MAX_TEXT_BYTES) : undefined;
}
