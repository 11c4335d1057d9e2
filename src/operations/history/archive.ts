import { lstatSync, statSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import type { VersionId } from '../../core/ids.ts';
import { isWithin, joinPath, parentPath } from '../../core/paths.ts';
import { Attributes, sourcesIn } from '../../core/patterns/attributes.ts';
import { type Item, walkSnapshot } from '../../core/snapshot.ts';
import type { ArchiveEntry } from '../../format/archive/archive-entry.ts';
import { prefixIn, versionIn } from '../../session/locate-file.ts';
import { nameOf, refOf } from '../../session/names.ts';
import { pathspec } from '../../session/pathspec.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';
import { PastError } from '../../system/past-error.ts';
import { coveredBy } from '../../workdir/withheld.ts';
import { onlyRevision, type Operands, revisionsFirst } from '../search/revisions-first.ts';

export const ARCHIVE_FORMATS = ['tar', 'tar.gz', 'tgz', 'zip'] as const;
type Format = (typeof ARCHIVE_FORMATS)[number];

export interface ArchiveOptions {
  /** The file to write. */
  output?: string;
  format?: Format;
  /** Goes before each name. */
  prefix?: string;
}

/** Packs a version's files. With no `output` the bytes go to `write`. A version always gives the same ones. */
export function archive(
  session: Session,
  operands: Operands,
  options: ArchiveOptions,
  write: (part: Uint8Array) => Promise<void>,
) {
  return inWorkdir(session, async (working) => {
    const { project } = working;
    const named = ARCHIVE_FORMATS.find((one) => options.output?.toLowerCase().endsWith(`.${one}`));
    const format = (options.format ?? named ?? 'tar').replace('tgz', 'tar.gz');
    const file = options.output === undefined ? null : destination(session, options.output, named);
    const { revisions, paths } = await revisionsFirst(working, operands);
    const id = await versionIn(working, onlyRevision(revisions, 'archive'));
    const entries = entriesOf(working, id, paths, checkedPrefix(options.prefix ?? ''));

    const { time, zone } = project.tree.version(id);
    const parts = await (format === 'zip'
      ? asZip(entries, time + 60 * zone)
      : asTar(entries, time, format));
    if (file) {
      await session.home.world.disk.replaceFile(file, parts, {
        mode: 0o666 & ~session.umask,
        durable: true,
      });
    } else {
      for (const part of parts) {
        session.reporter.signal.throwIfAborted();
        if (part.length > 0) await write(part);
      }
    }
    const files = entries.filter(({ kind }) => kind !== 'directory').length;
    return { version: refOf(project, id), file, format, files };
  });
}

async function asTar(entries: ArchiveEntry[], time: number, format: string) {
  const { writeTar } = await import('../../format/archive/write-tar.ts');
  const { gzip } = await import('../../format/archive/deflate.ts');
  return format === 'tar' ? writeTar(entries, time) : gzip(writeTar(entries, time));
}

async function asZip(entries: ArchiveEntry[], time: number) {
  const { fitsInZip, writeZip } = await import('../../format/archive/write-zip.ts');
  if (fitsInZip(entries)) return writeZip(entries, time);
  const message = 'a zip file holds at most 65,534 entries and 4 GiB';
  throw new PastError('usage', 'too-large', message, 'make a .tar.gz file instead');
}

/** Only an earlier archive is replaced, so that a slip of the hand loses no work. */
function destination({ cwd }: Session, typed: string, named: Format | undefined): string {
  const file = resolve(cwd, typed);
  if (!statSync(dirname(file), { throwIfNoEntry: false })?.isDirectory())
    throw new PastError(
      'usage',
      'not-a-folder',
      `there is no folder ${dirname(typed)}`,
      'make it first',
    );
  const stats = lstatSync(file, { throwIfNoEntry: false });
  if (!stats || (named && stats.isFile())) return file;
  const hint = 'name a file that ends in .tar, .tar.gz or .zip';
  throw new PastError('usage', 'file-exists', `${typed} exists, and is not an archive`, hint);
}

function checkedPrefix(prefix: string): string {
  if (prefix.length < 4096 && !/^[/\\]/.test(prefix) && !prefix.split(/[/\\]/).includes('..'))
    return prefix;
  const message = `the prefix '${prefix}' could lead out of the folder that the archive is unpacked in`;
  throw new PastError('usage', 'bad-path', message, 'give one like --prefix app-1.0/');
}

/** As in Git, names count from the user's folder, unless something outside it is chosen. */
function entriesOf(
  working: Working,
  id: VersionId,
  paths: string[],
  prefix: string,
): ArchiveEntry[] {
  const { project, workdir } = working;
  const chosen = pathspec(working, paths);
  const all = [...walkSnapshot(workdir.directories, workdir.part(project.snapshotOf(id)))];
  const wanted = new Set(all.map(([path]) => path).filter((path) => chosen.has(path)));
  const [unknown = wanted.size === 0 && chosen.here ? '.' : undefined] = chosen.unmatched([
    ...wanted,
  ]);
  if (unknown !== undefined) {
    const name = nameOf(project, id);
    const hint = `run \`past ls -r ${name}\` to list its files`;
    throw new PastError('usage', 'unknown-path', `${unknown} is not in ${name}`, hint);
  }
  const base = chosen.roots.every((root) => isWithin(root, chosen.here)) ? chosen.here : '';
  for (const path of wanted) if (path !== '') wanted.add(parentPath(path));

  const isKeptOut = exportIgnored(working, id, all);
  const folder = (name: string): ArchiveEntry => ({
    name,
    kind: 'directory',
    size: 0,
    parts: () => [],
  });
  const entries = all
    .filter(([path]) => wanted.has(path) && !isWithin(base, path) && !isKeptOut(path))
    .map(([path, item]): ArchiveEntry => {
      const name = prefix + (base === '' ? path : path.slice(base.length + 1));
      if (item.kind === 'directory' || item.kind === 'submodule') return folder(`${name}/`);
      const { contents } = workdir;
      return {
        name,
        kind: item.kind,
        size: contents.sizeOf(item),
        parts: () => contents.stream(item),
      };
    });
  return prefix.endsWith('/') ? [folder(prefix), ...entries] : entries;
}

/** A test for the paths that the version's own attributes keep out of archives. */
function exportIgnored(working: Working, id: VersionId, entries: [string, Item][]) {
  const { directories, contents } = working.workdir;
  const whole = working.project.snapshotOf(id);
  const prefix = prefixIn(working, whole);
  const attributes = new Attributes(sourcesIn(directories, whole, (item) => contents.read(item)));
  const marked = entries.filter(
    ([path, { kind }]) =>
      attributes.of(joinPath(prefix, path), kind === 'directory').get('export-ignore') === true,
  );
  return coveredBy(marked.map(([path]) => path));
}
