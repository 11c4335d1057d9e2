import { isUtf8 } from 'node:buffer';
import { compareText } from '../../core/ids.ts';
import type { Change } from '../../core/list-changes.ts';
import { MAX_TEXT_BYTES } from '../../core/merge/merge-file.ts';
import { type FileItem, type FileKind, type Item, sameContent } from '../../core/snapshot.ts';
import { unifiedDiff } from '../../core/text/unified-diff.ts';
import { objectId } from '../../git/objects.ts';
import type { Working } from '../../session/session.ts';
import { compute } from '../../system/checkpoint.ts';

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
  readable: boolean | 'unless UTF-8';
  context?: number;
  withBinary?: boolean;
  /** Lines that differ only in white space count as the same. */
  ignoreSpace?: boolean;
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
  for (const change of untangled(changes).flatMap(splitIfRetyped)) {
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
      const readable =
        style.readable === 'unless UTF-8' ? !Object.values(bytes).every(isUtf8) : style.readable;
      const text = await compute(() =>
        unifiedDiff(bytes.before, bytes.after, { ...style, readable }),
      );
      diff.blobIds = [blobId(before && bytes.before), blobId(after && bytes.after)];
      const isOnlySpace =
        text?.hunks.length === 0 && diff.state === 'modified' && diff.oldKind === diff.newKind;
      if (!style.ignoreSpace || !isOnlySpace)
        diffs.push(
          text
            ? { ...diff, ...text }
            : { ...diff, binary: true, ...(style.withBinary && { bytes }) },
        );
    }
    await session.home.world.clock.yieldIfBusy();
  }
  return diffs;
}

function blobId(bytes: Uint8Array | undefined): string {
  return bytes ? objectId('blob', bytes) : '0'.repeat(40);
}

/** `patch` cannot follow a rename from or to a name that another change uses, so those go by path. */
function untangled(changes: Change[]): Change[] {
  const left = new Set(changes.map(({ from }) => from));
  const taken = new Set(changes.map(({ path, after }) => after && path));
  const result: Change[] = [];
  const byPath = new Map<string, Pick<Partial<Change>, 'before' | 'after'>>();
  for (const change of changes) {
    const { path, from, before, after } = change;
    const isTangled = (from !== undefined && taken.has(from)) || (after && left.has(path));
    if (change.state === 'modified' || !isTangled) {
      result.push(change);
      continue;
    }
    if (from !== undefined) byPath.set(from, { ...byPath.get(from), before });
    if (after) byPath.set(path, { ...byPath.get(path), after });
  }
  for (const [path, { before, after }] of byPath) {
    const state = !before ? 'added' : !after ? 'removed' : 'modified';
    if (!sameContent(before, after))
      result.push({ state, path, from: before && path, before, after });
  }
  return result.sort((a, b) => compareText(a.path, b.path));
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
