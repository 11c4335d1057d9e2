import type { VersionId } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import { joinPath } from '../../core/paths.ts';
import { shellWord } from '../../system/phrases.ts';
import { type FileItem, itemAt } from '../../core/snapshot.ts';
import type { Project } from '../../store/project.ts';
import { traceLines } from '../history/annotate.ts';
import { locksOf } from '../../session/locks.ts';
import { memberName, nameOf } from '../../session/names.ts';
import { resolveRevision } from '../../session/resolve-revision.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { pictureType, readableLines, readText } from './read-text.ts';
import { summarise } from './timeline.ts';

/** A download is held whole in memory, so that a slow browser never keeps the store waiting. */
const MOST_DOWNLOAD_BYTES = 32 * 2 ** 20;

export function mustFind(project: Project, version: VersionId, path: string) {
  const item = itemAt(project.directories, project.snapshotOf(version), path);
  if (item) return item;
  const message = `${nameOf(project, version)} has nothing at '${path}'`;
  throw new PastError('usage', 'unknown-path', message, 'it may have had another name then');
}

async function findFile(session: Session, revision: string, path: string) {
  const project = currentProject(session);
  const { id } = await resolveRevision(project, revision);
  const item = mustFind(project, id, path);
  if (item.kind !== 'directory') return { project, id, item };
  throw new PastError('usage', 'not-a-file', `${path} is a directory`, 'choose a file in it');
}

/** A directory's listing or a file's content. Paths count from the top of the whole project. */
export async function entry(session: Session, revision: string, path: string) {
  const project = currentProject(session);
  const { id } = await resolveRevision(project, revision);
  const version = summarise(project, id);
  const locks = new Map((await locksOf(project)).map((lock) => [lock.handle, lock.member]));
  const item = path === '' ? undefined : mustFind(project, id, path);
  const holderOf = ({ handle }: Pick<FileItem, 'handle'>) => {
    const member = locks.get(handle);
    return member ? memberName(project, member) : null;
  };

  if (item && item.kind !== 'directory') {
    const { kind, size } = item;
    const downloadable = size <= MOST_DOWNLOAD_BYTES;
    const file = { kind, size, downloadable, lockedBy: holderOf(item), ...shown(project, item) };
    return { version, file, entries: [] };
  }
  const directory = project.directories.get(item?.content ?? project.snapshotOf(id));
  const entries = [...directory].map(([name, inside]) => {
    const { kind, size } = inside;
    return { name, path: joinPath(path, name), kind, size, lockedBy: holderOf(inside) };
  });
  return { version, file: null, entries };
}

function shown(project: Project, item: FileItem) {
  const text = readText(project, item);
  if (typeof text !== 'string') return { form: 'text' as const, lines: readableLines(text) };
  const isPicture = item.size <= MOST_DOWNLOAD_BYTES && pictureType(project, item) !== null;
  return { form: isPicture ? ('picture' as const) : text };
}

/** A file's lines, each with the index in `origins` of the version that last changed it. */
export async function annotation(session: Session, revision: string, path: string) {
  const { project, id, item } = await findFile(session, revision, path);
  const text = readText(project, item);
  if (typeof text === 'string') {
    const why = text === 'large' ? 'is too large to annotate here' : 'is not text';
    throw new PastError(
      'usage',
      'binary-file',
      `${path} ${why}`,
      'its history says who changed it',
    );
  }
  const traced = await traceLines(project, id, { path, item }, text.lines.length);
  const origins = [...new Set(traced)].sort(project.tree.compare);
  const indexes = new Map(origins.map((origin, index) => [origin, index]));
  return {
    version: summarise(project, id),
    lines: readableLines(text),
    /** Oldest first. */
    origins: origins.map((origin) => summarise(project, origin)),
    originOf: traced.map((origin) => indexes.get(origin) ?? 0),
  };
}

export async function download(session: Session, revision: string, path: string) {
  const { project, id, item } = await findFile(session, revision, path);
  if (item.size > MOST_DOWNLOAD_BYTES) {
    const hint = `run \`past cat -r ${nameOf(project, id)} ${shellWord(path)}\``;
    throw new PastError('usage', 'too-large', `${path} is too large to download here`, hint);
  }
  const base64 = Buffer.from(project.contents.read(item.content)).toString('base64');
  return { type: pictureType(project, item) ?? 'application/octet-stream', base64 };
}
