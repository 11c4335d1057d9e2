import type { VersionId } from '../../core/ids.ts';
import { PastError } from '../../system/past-error.ts';
import { joinPath } from '../../core/paths.ts';
import { shellWord } from '../../system/phrases.ts';
import { type FileItem, itemAt } from '../../core/snapshot.ts';
import type { Project } from '../../store/project.ts';
import { traceLines } from '../history/trace-lines.ts';
import { locksOf } from '../../session/locks.ts';
import { memberName, nameOf } from '../../session/names.ts';
import { bitmapType, isSvg, MOST_DOWNLOAD_BYTES, pictureOf } from './picture.ts';
import { filesOf, readableLines, readText } from './read-text.ts';
import { summarise } from './timeline.ts';
import { versionOf, type View } from './view.ts';

export function mustFind(project: Project, version: VersionId, path: string) {
  const item = itemAt(project.directories, project.snapshotOf(version), path);
  if (item) return item;
  const message = `${nameOf(project, version)} has nothing at '${path}'`;
  throw new PastError('usage', 'unknown-path', message, 'it may have had another name then');
}

async function findFile(view: View, revision: string, path: string) {
  const { project } = view;
  const id = await versionOf(view, revision);
  const item = mustFind(project, id, path);
  if (item.kind !== 'directory') return { project, id, item };
  throw new PastError('usage', 'not-a-file', `${path} is a directory`, 'choose a file in it');
}

/** A directory's listing or a file's content. Paths count from the top of the whole project. */
export async function entry(view: View, revision: string, path: string) {
  const { project } = view;
  const id = await versionOf(view, revision);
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
    const facts = { kind, size, downloadable, svg: isSvg(path, item), lockedBy: holderOf(item) };
    return { version, file: { ...facts, ...shown(project, item) }, entries: [] };
  }
  const directory = project.directories.get(item?.content ?? project.snapshotOf(id));
  const entries = [...directory].map(([name, inside]) => {
    const { kind, size } = inside;
    return { name, path: joinPath(path, name), kind, size, lockedBy: holderOf(inside) };
  });
  return { version, file: null, entries };
}

function shown(project: Project, item: FileItem) {
  const text = readText(filesOf(project), item);
  if (typeof text !== 'string') return { form: 'text' as const, lines: readableLines(text) };
  return { form: bitmapType(filesOf(project), item) ? ('picture' as const) : text };
}

/** A file's lines, each with the index in `origins` of the version that last changed it. */
export async function annotation(view: View, revision: string, path: string) {
  const { project, id, item } = await findFile(view, revision, path);
  const text = readText(filesOf(project), item);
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

export async function download(view: View, revision: string, path: string) {
  const { project, id, item } = await findFile(view, revision, path);
  if (item.size > MOST_DOWNLOAD_BYTES) {
    const hint = `run \`past cat -r ${nameOf(project, id)} ${shellWord(path)}\``;
    throw new PastError('usage', 'too-large', `${path} is too large to download here`, hint);
  }
  const base64 = Buffer.from(project.contents.read(item.content)).toString('base64');
  return { type: bitmapType(filesOf(project), item) ?? 'application/octet-stream', base64 };
}

export async function picture(view: View, revision: string, path: string) {
  const { project, item } = await findFile(view, revision, path);
  return pictureOf(filesOf(project), path, item);
}
