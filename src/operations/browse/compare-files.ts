import type { Change } from '../../core/list-changes.ts';
import type { FileItem, Item } from '../../core/snapshot.ts';
import { diffLines } from '../../core/text/diff-lines.ts';
import { lineEnd } from '../../core/text/line-end.ts';
import type { TextFile } from '../../core/text/split-lines.ts';
import type { Clock } from '../../system/world.ts';
import { bitmapType, isSvg } from './picture.ts';
import { type FileSource, readableLines, readText } from './read-text.ts';

/** What is compared at once. The rest is listed, and compared when it is asked for by path. */
const [EAGER_FILES, EAGER_BYTES] = [40, 2 ** 20];
const NO_TEXT: TextFile = { encoding: 'utf-8', lines: [] };

export type FileChange = Awaited<ReturnType<typeof compareFiles>>[number];
export type Comparison = ReturnType<typeof compare>;

const fileIn = (item: Item | undefined) => (item?.kind === 'directory' ? undefined : item);

/** Describes each change, or those at the path `only`, with how its two sides differ. */
export async function compareFiles(
  source: FileSource,
  changes: Change[],
  only: string | undefined,
  clock: Clock,
) {
  const files = [];
  let [room, bytes] = [EAGER_FILES, EAGER_BYTES];
  for (const change of changes) {
    if (only !== undefined && change.path !== only) continue;
    const [before, after] = [fileIn(change.before), fileIn(change.after)];
    const cost = before?.content === after?.content ? 0 : (before?.size ?? 0) + (after?.size ?? 0);
    const fits = only !== undefined || cost === 0 || (room > 0 && cost <= bytes);
    if (fits && cost > 0) [room, bytes] = [room - 1, bytes - cost];
    files.push({ ...describe(change), comparison: fits ? compare(source, before, after) : null });
    await clock.yieldIfBusy();
  }
  return files;
}

function describe({ path, from, state, before, after }: Change) {
  const side = (at: string, item: FileItem | undefined) =>
    item ? { kind: item.kind, size: item.size, content: item.content, svg: isSvg(at, item) } : null;
  return {
    path,
    from: from ?? null,
    state,
    before: side(from ?? path, fileIn(before)),
    after: side(path, fileIn(after)),
  };
}

function compare(source: FileSource, before: FileItem | undefined, after: FileItem | undefined) {
  if (before?.content === after?.content) return { form: 'same' as const };
  const read = (item: FileItem | undefined) => (item ? readText(source, item) : NO_TEXT);
  const [a, b] = [read(before), read(after)];
  if (typeof a === 'string' || typeof b === 'string') {
    if ([before, after].every((item) => !item || bitmapType(source, item)))
      return { form: 'picture' as const };
    return { form: a === 'large' || b === 'large' ? ('large' as const) : ('binary' as const) };
  }
  return {
    form: 'text' as const,
    before: readableLines(a),
    after: readableLines(b),
    hunks: diffLines(a.lines, b.lines),
    notes: a.lines.length > 0 && b.lines.length > 0 ? unseenChanges(a, b) : [],
  };
}

/** Changes that leave the lines looking the same. */
function unseenChanges(a: TextFile, b: TextFile): string[] {
  const aspects: Record<string, (file: TextFile) => string> = {
    Encoding: ({ encoding }) => encoding,
    'Line ends': ({ lines }) => (lineEnd.usual(lines) === '\n' ? 'LF' : 'CRLF'),
    'Newline at the end': ({ lines }) => (lines.at(-1)?.endsWith('\n') ? 'present' : 'missing'),
  };
  return Object.entries(aspects)
    .filter(([, of]) => of(a) !== of(b))
    .map(([aspect, of]) => `${aspect}: ${of(a)} → ${of(b)}`);
}
