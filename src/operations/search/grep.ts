import { isUtf8 } from 'node:buffer';
import { LineMatcher, type Query } from '../../core/search/line-matcher.ts';
import { type FoundLine, type LineChoice, searchLines } from '../../core/search/search-lines.ts';
import { asBuffer } from '../../format/codec.ts';
import { versionIn } from '../../session/locate-file.ts';
import { refOf, type VersionRef } from '../../session/names.ts';
import { type Pathspec, pathspec } from '../../session/pathspec.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';
import { shownPath } from '../../system/shown-path.ts';
import { readParts } from '../../workdir/read-file.ts';
import { coveredBy } from '../../workdir/withheld.ts';
import { workingFiles } from '../../workdir/working-files.ts';
import { chosenFiles, inGitOrder } from './chosen-files.ts';
import { type Operands, revisionsFirst } from './revisions-first.ts';
import { searchUntracked } from './untracked.ts';

const MOST_BYTES = 256 * 2 ** 20;
/** Git takes a file as binary if it has a NUL this early. */
const SNIFFED_BYTES = 8000;
/** Files are searched this much at a time, and a pattern that needs longer for that is given up. */
const [BATCH_BYTES, BATCH_MS] = [2 ** 20, 5000];

export interface GrepOptions extends Query, LineChoice {
  binaryFiles: 'name' | 'text' | 'skip';
  untracked?: boolean;
  /** Gives the files with no match instead. */
  filesWithoutMatch?: boolean;
  /** Gives no lines. */
  countOnly?: boolean;
}

export interface FoundFile {
  /** As it was typed. Null for a working file. */
  revision: string | null;
  version: VersionRef | null;
  path: string;
  binary: boolean;
  count: number;
  lines: FoundLine[];
}

interface Source extends Pick<FoundFile, 'revision' | 'version' | 'path'> {
  size: number;
  read(): Uint8Array;
}

/** Searches the tracked files as they are on the disk, or as some versions have them. */
export function grep(session: Session, operands: Operands, options: GrepOptions) {
  const matcher = new LineMatcher(options);
  return inWorkdir(session, async (working) => {
    const { revisions, paths } = await revisionsFirst(working, operands);
    const chosen = pathspec(working, paths);
    const groups = revisions.length > 0 ? [] : [await onDisk(working, chosen, options)];
    for (const revision of revisions) groups.push(await inVersion(working, chosen, revision));

    const files: FoundFile[] = [];
    for (const batch of batches(working, groups.flat())) {
      const read = batch.map((source) => ({ source, bytes: asBuffer(source.read()) }));
      const bytes = read.reduce((sum, one) => sum + one.bytes.length, 0);
      await withinTime(BATCH_MS * Math.max(1, Math.round(bytes / BATCH_BYTES)), () => {
        for (const one of read) files.push(...searchFile(one.source, one.bytes, matcher, options));
      });
      await session.home.world.clock.yieldIfBusy();
      session.reporter.signal.throwIfAborted();
    }
    return { files };
  });
}

function searchFile(
  source: Source,
  bytes: Buffer,
  matcher: LineMatcher,
  options: GrepOptions,
): FoundFile[] {
  const { revision, version, path } = source;
  const binary = options.binaryFiles !== 'text' && bytes.subarray(0, SNIFFED_BYTES).includes(0);
  if (binary && options.binaryFiles === 'skip') return [];
  const lines = searchLines(textOf(bytes, binary), matcher, options);
  const count = lines.filter(({ context }) => !context).length;
  if (options.filesWithoutMatch ? count > 0 : count === 0) return [];
  return [
    { revision, version, path, binary, count, lines: binary || options.countOnly ? [] : lines },
  ];
}

/** In a binary file, bytes that are no character match nothing, just as a NUL does. */
function textOf(bytes: Buffer, isBinary: boolean): string {
  if (isBinary) return bytes.toString().replaceAll('\ufffd', '\0');
  return bytes.toString(isUtf8(bytes) ? 'utf8' : 'latin1');
}

function* batches({ session }: Working, sources: Source[]): Generator<Source[]> {
  let [batch, bytes] = [[] as Source[], 0];
  for (const source of sources) {
    if (source.size > MOST_BYTES) {
      session.reporter.warn(`${shownPath(source.path)} is over 256 MiB, so it was not searched`);
      continue;
    }
    batch.push(source);
    if ((bytes += source.size) < BATCH_BYTES) continue;
    yield batch;
    [batch, bytes] = [[], 0];
  }
  yield batch;
}

/** Nothing else can stop a regular expression that backtracks for ever, and `upd` would stand still. */
async function withinTime(timeout: number, work: () => void): Promise<void> {
  const { runInNewContext } = await import('node:vm');
  try {
    runInNewContext('work()', { work }, { timeout });
  } catch (error) {
    // The error comes from the other context, so it is no `Error` of this one.
    const code = (error as { code?: unknown }).code;
    if (code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    const hint = 'simplify it: a repeat inside a repeat, as in (a*)*, is the usual cause';
    throw new PastError('usage', 'bad-pattern', 'the pattern takes too long to match', hint);
  }
}

async function inVersion(working: Working, chosen: Pathspec, revision: string): Promise<Source[]> {
  const { project, workdir } = working;
  const version = refOf(project, await versionIn(working, revision));
  return chosenFiles(workdir.directories, workdir.part(project.snapshotOf(version.id)), chosen)
    .filter(({ kind }) => kind === 'file' || kind === 'executable')
    .map((file) => ({ ...file, revision, version, read: () => workdir.contents.read(file) }));
}

async function onDisk(
  working: Working,
  chosen: Pathspec,
  { untracked }: GrepOptions,
): Promise<Source[]> {
  const { session, workdir } = working;
  const { folder, directories } = workdir;
  const { current, missing, unreadable } = await workingFiles(workdir);
  for (const [path, { message, hint }] of unreadable)
    if (chosen.has(path)) session.reporter.warn(message, hint);
  const isUnreadable = coveredBy([...unreadable.keys()]);
  const tracked = chosenFiles(directories, current, chosen).map(({ path }) => path);
  const others = untracked ? (await searchUntracked(working, { paths: chosen.roots })).paths : [];
  const paths = [
    ...tracked.filter((path) => !missing.has(path) && !isUnreadable(path)),
    ...others.filter((path) => chosen.has(path)),
  ];
  return inGitOrder(
    paths.flatMap((path) => {
      const stats = folder.stat(path);
      if (!stats?.isFile()) return [];
      const read = () => Buffer.concat([...readParts(folder.file(path), 'file', stats.size)]);
      return { revision: null, version: null, path, size: stats.size, read };
    }),
  );
}
