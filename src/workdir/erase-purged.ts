import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, join } from 'node:path';
import type { ContentId } from '../core/ids.ts';
import { hashOf } from '../format/hash.ts';
import { READ_LIMITS } from '../format/limits.ts';
import { readBounded } from '../format/read-bounded.ts';
import type { Disk } from '../system/world.ts';
import { META } from './workdir.ts';

function filesUnder(folder: string): string[] {
  if (!existsSync(folder)) return [];
  const all = readdirSync(folder, { recursive: true, encoding: 'utf8' });
  return all.map((name) => join(folder, name)).filter((file) => statSync(file).isFile());
}

/** Removes the copies of purged content that undo, drafts, stashes and conflicts have in `.past`. */
export function erasePurged(top: string, disk: Disk, isErased: (id: ContentId) => boolean): void {
  const inside = (name: string) => filesUnder(join(top, META, name));
  const idOf = (file: string) => hashOf('content', readBounded(file, READ_LIMITS.workdirFile));
  const copies = [
    ...['saved', 'stash', 'reverted']
      .flatMap(inside)
      .filter((file) => isErased(basename(file) as ContentId)),
    ...inside('bases').filter((file) => isErased(idOf(file))),
  ];
  for (const file of copies) disk.remove(file);
}
