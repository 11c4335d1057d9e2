import { isUtf8 } from 'node:buffer';
import type { VersionId } from '../../core/ids.ts';
import type { FileItem } from '../../core/snapshot.ts';
import { MAX_TEXT_BYTES } from '../../core/merge/merge-file.ts';
import { PastError } from '../../system/past-error.ts';
import { count, shellWord } from '../../system/phrases.ts';
import { revisionsOf } from './revisions-of.ts';
import {
  isDirectoryError,
  locateInProject,
  versionIn,
  workingVersion,
} from '../../session/locate-file.ts';
import { refOf } from '../../session/names.ts';
import { inWorkdir, type Session, type Working } from '../../session/session.ts';

/** `parts` reads from the store, so use it before the home is closed. */
export type OpenFile = ReturnType<typeof openFile>;

/** A file as a version has it. */
export function cat(session: Session, typed: string, revision?: string): Promise<OpenFile> {
  return inWorkdir(session, async (working) =>
    openFile(working, await findFile(working, typed, revision)),
  );
}

export function openFile(
  { project, workdir }: Working,
  { version, path, item }: { version: VersionId; path: string; item: FileItem },
) {
  const { kind, content } = item;
  return {
    version: refOf(project, version),
    path,
    kind,
    size: workdir.contents.sizeOf(item),
    parts: project.contents.stream(content),
  };
}

export async function catAsJson(session: Session, typed: string, revision?: string) {
  return fileForJson(await cat(session, typed, revision), typed);
}

/** A file's whole content as a string, for one that is small enough to hold. */
export function fileForJson({ parts, ...file }: OpenFile, typed: string) {
  if (file.size > MAX_TEXT_BYTES) {
    const message = `${typed} is too large to give as JSON`;
    throw new PastError('usage', 'too-large', message, 'run `past cat` without --json');
  }
  const bytes = Buffer.concat([...parts]);
  const encoding = isUtf8(bytes) ? ('utf8' as const) : ('base64' as const);
  return { ...file, encoding, content: bytes.toString(encoding) };
}

/** A revision that is a plain number is the file's own, as `past log PATH` lists them. */
export async function findFile(working: Working, typed: string, revision: string | undefined) {
  const { project } = working;
  const number = Number(/^[r#]?(\d+)$/.exec(revision ?? '')?.[1]);
  const isOwn = revision !== undefined && !Number.isNaN(number) && !project.tree.isBranch(revision);
  const revisions = isOwn ? await revisionsOf(working, workingVersion(working), typed) : [];
  let found = revisions.find((one) => one.revision === number);
  if (!found) {
    // A longer number may be the start of an id.
    if (isOwn && revision.length < 4) {
      const message = `${typed} has ${count(revisions.filter((one) => one.revision).length, 'revision')}, so there is no revision ${number}`;
      throw new PastError(
        'usage',
        'unknown-revision',
        message,
        `run \`past log ${shellWord(typed)}\` to list them`,
      );
    }
    const version = await versionIn(working, revision);
    found = { ...locateInProject(working, version, typed), version, revision: 0 };
  }
  const { version, path, item } = found;
  if (item.kind === 'directory') throw isDirectoryError(typed);
  return { version, path, item };
}
