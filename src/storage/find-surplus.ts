import type { BlockId } from '../core/ids.ts';
import { BLOCKS, isTemporary, LOGS, parseBlockPath, tagOf } from '../format/storage-files.ts';
import { readListed } from './listing.ts';
import type { Entry } from './storage.ts';
import type { StoredLogs } from './stored-logs.ts';

/**
 * The files that Pastwatch made and nothing needs. Null while some file may hold a record that is not
 * known here, and so may refer to any block.
 */
export async function findSurplus(
  logs: StoredLogs,
  referenced: Set<BlockId>,
): Promise<Entry[] | null> {
  const { own, index, storage, site } = logs;
  const ancestors = own?.roster.inherits.map(tagOf) ?? [];
  const isKnown = index.records.frontier().every((id) => own?.records.has(id));
  const isShared = [...logs.neighbours].some((tag) => !ancestors.includes(tag));
  if (!isKnown || isShared || logs.arriving > 0) return null;

  const blocks = (await storage.list(BLOCKS)) ?? [];
  const isUnreferenced = ({ name }: Entry) => {
    const id = parseBlockPath(name);
    return id !== null && !referenced.has(id);
  };
  const surplus = [
    ...blocks.filter(isUnreferenced),
    ...[...logs.entries, ...blocks].filter(({ name }) => isTemporary(name)),
  ];
  for (const file of logs.files) {
    const [first, ...twins] = file.copies;
    if (first?.name !== LOGS + file.name) continue;
    // A file of someone else's may be whole on their computer, and its removal would spread there.
    if (logs.broken.includes(file)) {
      if (file.writer === tagOf(site.writer)) surplus.push(first);
    } else if (twins.length > 0 && (await readListed(storage, { ...file, copies: [first] }))) {
      surplus.push(...twins);
    }
  }
  return surplus;
}
