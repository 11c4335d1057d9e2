import { writeFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import type { TableRows } from './database-files.ts';
import { OpenFile } from './open-file.ts';

/** A table this small is checked every time, which costs less than keeping track of it. */
const SMALL_BYTES = 64 * 1024;
/** A disk can also decay without touching a file's times, so old checks are slowly made again. */
const [STALE_MS, STALE_BYTES] = [24 * 3_600_000, 2 * 2 ** 20];
const MAX_NOTES_BYTES = 2 ** 20;

/**
 * Names the tables whose checksums are wrong. Reading them all would make each command cost as much
 * as the history is long, so `notes` says when each was last found sound. It can be deleted.
 */
export async function checkTables(
  tables: readonly TableRows[],
  notes: string,
  { thorough }: { thorough: boolean },
): Promise<string[]> {
  const isLarge = ({ reader }: TableRows) => reader.file.stats.size > SMALL_BYTES;
  const before = tables.some(isLarge) ? readNotes(notes) : new Map<string, number>();
  const stamped = tables.map((table) => {
    const { size, ino, mtimeMs, ctimeMs } = table.reader.file.stats;
    const stamp = [table.name, size, ino, mtimeMs, ctimeMs].join();
    return { table, size, stamp, checked: before.get(stamp) };
  });

  const problems: string[] = [];
  let [now, spare, changed] = [Date.now(), STALE_BYTES, false];
  for (const one of stamped.sort((a, b) => (a.checked ?? 0) - (b.checked ?? 0))) {
    if (one.checked !== undefined && !thorough) {
      if (spare <= 0 || Math.abs(now - one.checked) < STALE_MS) continue;
      spare -= one.size;
    }
    one.checked = one.table.reader.isSound() ? now : undefined;
    if (one.checked === undefined) problems.push(`${one.table.name} is garbled`);
    if (!isLarge(one.table)) continue;
    changed = true;
    await setImmediate();
    now = Date.now();
  }

  const lines = stamped.flatMap(({ stamp, checked, table }) =>
    checked !== undefined && isLarge(table) ? `${stamp} ${checked}\n` : [],
  );
  try {
    if (changed) writeFileSync(notes, lines.join(''), { mode: 0o600 });
  } catch {
    // Without the notes, the next check only takes longer.
  }
  return problems;
}

function readNotes(path: string): Map<string, number> {
  const file = OpenFile.ifPresent(path);
  try {
    const lines = file?.read(0, MAX_NOTES_BYTES).toString() ?? '';
    const notes = [...lines.matchAll(/^(\S+) (\d+)$/gm)];
    return new Map(notes.map(([, stamp = '', time]) => [stamp, Number(time)]));
  } finally {
    file?.close();
  }
}
