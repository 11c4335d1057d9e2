import { applyHunks } from '../../core/patch/apply-hunks.ts';
import type { FilePatch } from '../../core/patch/file-patch.ts';
import { applyDelta } from '../../git/delta.ts';
import { inflate } from '../../git/inflate.ts';
import { MAX_OBJECT_BYTES, objectId } from '../../git/objects.ts';
import { Malformed } from '../../format/codec.ts';
import { PastError } from '../../system/past-error.ts';
import { shownPath } from '../../system/shown-path.ts';

const WRONG_BASE =
  'if it is already applied, -R takes it back; otherwise move to the version that it was made from with `past update -r REV`';

export function doesNotApply(path: string, why: string, hint = WRONG_BASE): PastError {
  const message = `the patch does not apply, so no file was changed: ${shownPath(path)} ${why}`;
  return new PastError('act', 'patch-failed', message, hint, { paths: [path] });
}

/** A file's bytes once its patch is applied. */
export function patchedContent(
  path: string,
  old: Buffer,
  patch: FilePatch,
  isBare: boolean,
): Buffer {
  if (patch.binary) return patchedBinary(path, old, patch);
  if (patch.hunks.length === 0) return old;
  const result = applyHunks(old.toString('latin1'), patch.hunks, isBare);
  if (typeof result === 'string') return Buffer.from(result, 'latin1');
  throw doesNotApply(
    path,
    `does not have the lines that it expects at line ${result.starts[0] + 1}`,
  );
}

function patchedBinary(
  path: string,
  old: Buffer,
  { from, to, binary, blobIds = [] }: FilePatch,
): Buffer {
  const [[hunk] = [], [oldId, newId = '']] = [binary, blobIds];
  if (from !== null && !(oldId && objectId('blob', old).startsWith(oldId)))
    throw doesNotApply(path, 'is not the binary file that it was made from');
  if (to === null) return Buffer.alloc(0);
  if (!hunk)
    throw doesNotApply(
      path,
      'is binary, and the patch lacks its content',
      'make the patch again with --binary',
    );
  try {
    const data = hunk.size <= MAX_OBJECT_BYTES && inflate(Buffer.from(hunk.deflated), hunk.size);
    const result = data && (hunk.method === 'delta' ? applyDelta(old, data) : data);
    if (result && objectId('blob', result).startsWith(newId)) return result;
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
  }
  const message = `the patch's binary data for ${shownPath(path)} is damaged`;
  throw new PastError('usage', 'bad-patch', message, 'get the patch again');
}
