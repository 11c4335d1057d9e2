import { createHash } from 'node:crypto';
import type { Change } from '../../core/list-changes.ts';
import { MAX_TEXT_BYTES } from '../../core/merge/merge-file.ts';
import type { FileItem, FileKind, Item } from '../../core/snapshot.ts';
import { unifiedDiff } from '../../core/text/unified-diff.ts';
import type { Working } from './session.ts';

export interface FileDiff {
  path: string;
  /** Null if it is added. */
  from: string | null;
  state: Change['state'];
  oldKind: FileKind | null;
  newKind: FileKind | null;
  binary: boolean;
  added: number;
  removed: number;
  hunks: Uint8Array;
  /** The ids that Git gives the two sides, which patch programs look for. Unset if unread. */
  blobIds?: [string, string];
  /** Both sides of a changed binary file, if they were asked for. */
  bytes?: { before: Uint8Array; after: Uint8Array };
}

export interface DiffStyle {
  /** Decodes text for people. Otherwise hunks keep their bytes, so that they apply as a patch. */
  readable: boolean;
  context?: number;
  withBinary?: boolean;
}

const NOTHING = new Uint8Array();

export async function fileDiffs(
  { session, workdir }: Working,
  changes: Change[],
  style: DiffStyle,
): Promise<FileDiff[]> {
  const file = (item: Item | undefined) => (item?.kind === 'directory' ? undefined : item);
  const read = (item: FileItem | undefined) => {
    const bytes = item ? workdir.contents.read(item) : NOTHING;
    return item?.kind === 'submodule'
      ? Buffer.concat([Buffer.from('Subproject commit '), bytes, Buffer.from('\n')])
      : bytes;
  };

  const diffs: FileDiff[] = [];
  for (const change of changes.flatMap(splitIfRetyped)) {
    session.reporter.signal.throwIfAborted();
    const [before, after] = [file(change.before), file(change.after)];
    const diff: FileDiff = {
      path: change.path,
      from: change.from ?? null,
      state: change.state,
      oldKind: before?.kind ?? null,
      newKind: after?.kind ?? null,
      binary: false,
      added: 0,
      removed: 0,
      hunks: NOTHING,
    };
    if (before?.content === after?.content) {
      diffs.push(diff);
    } else if (Math.max(before?.size ?? 0, after?.size ?? 0) > MAX_TEXT_BYTES) {
      diffs.push({ ...diff, binary: true });
    } else {
      const bytes = { before: read(before), after: read(after) };
      const text = unifiedDiff(bytes.before, bytes.after, style);
      diff.blobIds = [blobId(before && bytes.before), blobId(after && bytes.after)];
      diffs.push(
        text ? { ...diff, ...text } : { ...diff, binary: true, ...(style.withBinary && { bytes }) },
      );
    }
    await session.home.world.clock.breathe();
  }
  return diffs;
}

function blobId(bytes: Uint8Array | undefined): string {
  if (!bytes) return '0'.repeat(40);
  return createHash('sha1').update(`blob ${bytes.length}\0`).update(bytes).digest('hex');
}

/** A patch can only say that a file became a symlink by removing one and adding the other. */
function splitIfRetyped(change: Change): Change[] {
  const { before, after, from } = change;
  const sort = (item: Item) => (item.kind === 'executable' ? 'file' : item.kind);
  if (!before || !after || from === undefined || sort(before) === sort(after)) return [change];
  return [
    { state: 'removed', path: from, from, before, after: undefined },
    { ...change, state: 'added', from: undefined, before: undefined },
  ];
}
