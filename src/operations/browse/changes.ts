import { type Change, listChanges } from '../../core/list-changes.ts';
import type { FileItem, Item } from '../../core/snapshot.ts';
import { diffLines } from '../../core/text/diff-lines.ts';
import { lineEnd } from '../../core/text/line-end.ts';
import type { TextFile } from '../../core/text/split-lines.ts';
import { refOf } from '../../session/names.ts';
import { resolveRevision } from '../../session/resolve-revision.ts';
import { currentProject, type Session } from '../../session/session.ts';
import type { Project } from '../../store/project.ts';
import { describeVersion } from '../history/version-info.ts';
import { pictureType, readableLines, readText } from './read-text.ts';

/** What is compared at once. The rest is listed, and compared when it is asked for by path. */
const [EAGER_FILES, EAGER_BYTES] = [40, 2 ** 20];
const NO_TEXT: TextFile = { encoding: 'utf-8', lines: [] };

export type FileChange = Awaited<ReturnType<typeof changes>>['files'][number];
export type Comparison = ReturnType<typeof compare>;

const fileIn = (item: Item | undefined) => (item?.kind === 'directory' ? undefined : item);

/** A version, and how it differs from its parent or from `against`. */
export async function changes(
  session: Session,
  revision: string,
  { against, path: only }: { against?: string; path?: string },
) {
  const project = currentProject(session);
  const { id } = await resolveRevision(project, revision);
  const version = describeVersion(project, id);
  const base = against ? (await resolveRevision(project, against)).id : version.parent;
  const [from, to] = [project.snapshotOf(base), project.snapshotOf(id)];

  const files = [];
  let [room, bytes] = [EAGER_FILES, EAGER_BYTES];
  for (const change of listChanges(project.directories, from, to, 'file')) {
    if (only !== undefined && change.path !== only) continue;
    const [before, after] = [fileIn(change.before), fileIn(change.after)];
    const cost = before?.content === after?.content ? 0 : (before?.size ?? 0) + (after?.size ?? 0);
    const fits = only !== undefined || cost === 0 || (room > 0 && cost <= bytes);
    if (fits && cost > 0) [room, bytes] = [room - 1, bytes - cost];
    files.push({ ...describe(change), comparison: fits ? compare(project, before, after) : null });
    await project.world.clock.yieldIfBusy();
  }
  return {
    version,
    parent: version.parent && refOf(project, version.parent),
    supersedes: version.supersedes.map((other) => refOf(project, other)),
    base: base && refOf(project, base),
    files,
  };
}

function describe({ path, from, state, before, after }: Change) {
  const side = (item: Item | undefined) => (item ? { kind: item.kind, size: item.size } : null);
  return { path, from: from ?? null, state, before: side(before), after: side(after) };
}

function compare(project: Project, before: FileItem | undefined, after: FileItem | undefined) {
  if (before?.content === after?.content) return { form: 'same' as const };
  const read = (item: FileItem | undefined) => (item ? readText(project, item) : NO_TEXT);
  const [a, b] = [read(before), read(after)];
  if (typeof a === 'string' || typeof b === 'string') {
    if ([before, after].every((item) => !item || pictureType(project, item)))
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
