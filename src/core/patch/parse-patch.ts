import type { FileKind } from '../snapshot.ts';
import type { FilePatch } from './file-patch.ts';
import { PatchReader } from './patch-reader.ts';
import { readBinaryHunk, readHunks } from './read-hunks.ts';

const HEADER =
  /^(old mode|new mode|new file mode|deleted file mode|(?:rename|copy) (?:from|to)|(?:dis)?similarity index|index|---|\+\+\+) (.*)$/s;
const QUOTED = /^"((?:[^"\\]|\\.)*)"/s;
const ESCAPES: Partial<Record<string, string>> = {
  a: '\x07',
  b: '\b',
  f: '\f',
  n: '\n',
  r: '\r',
  t: '\t',
  v: '\v',
};

/**
 * Reads Git's patches and plain unified diffs, and skips the text around them. Gives one list for
 * each commit. `strip` is how many leading folders to drop from each name.
 */
export function parsePatch(bytes: Uint8Array, name: string, strip: number): FilePatch[][] {
  const reader = new PatchReader(bytes, name);
  const commits: FilePatch[][] = [[]];
  while (!reader.isDone) {
    const [names] = reader.match(/^diff --git (.*)$/s) ?? [];
    const isPlain = ['--- ', '+++ ', '@@ -'].every((start, ahead) =>
      reader.peek(ahead).startsWith(start),
    );
    if (names !== undefined || isPlain) commits.at(-1)?.push(readFilePatch(reader, names, strip));
    else if (reader.match(/^diff --(cc|combined) /))
      throw reader.damaged("a merge's combined diff cannot be applied");
    else if (reader.match(/^@@ -\d/)) throw reader.damaged('this hunk belongs to no file');
    else if (/^(From|commit) [\da-f]{40}/.test(reader.take())) commits.push([]);
  }
  return commits.filter((patches) => patches.length > 0);
}

/** `names` is the rest of a `diff --git` line, if there was one. */
function readFilePatch(reader: PatchReader, names: string | undefined, strip: number): FilePatch {
  const headers = new Map<string, string>();
  for (let found; !headers.has('+++') && (found = reader.match(HEADER));)
    headers.set(found[0] ?? '', found[1] ?? '');
  const isGit = names !== undefined;
  const pathIn = (written: string | undefined, folders: number) => {
    if (written === undefined) return undefined;
    const name = unquoted(written);
    // `diff -N` dates a file that is not there to the start of 1970, in its own time zone.
    if (name === '/dev/null' || /\t(1970-01-01|1969-12-31) \d\d:\d\d:00(\.0+)? /.test(written))
      return null;
    const path = name
      .split('/')
      .slice(name.includes('/') ? folders : 0)
      .join('/');
    if (path === '')
      throw reader.damaged(`nothing is left of the name ${name}`, 'give a smaller number to -p');
    return path.replace(/^(\.\/)+/, '');
  };
  const side = (direction: string, marker: string, absence: string) => {
    if (headers.has(absence)) return null;
    const moved = headers.get(`rename ${direction}`) ?? headers.get(`copy ${direction}`);
    const path =
      moved === undefined
        ? pathIn(headers.get(marker) ?? sameName(names ?? ''), strip)
        : pathIn(moved, Math.max(0, strip - 1));
    if (path === undefined) throw reader.damaged('it does not say which file it changes');
    return path;
  };
  const [from, to] = [side('from', '---', 'new file mode'), side('to', '+++', 'deleted file mode')];
  if (from === null && to === null) throw reader.damaged('it does not say which file it changes');
  const kindIn = (...keys: string[]) =>
    kindOfMode(reader, keys.map((key) => headers.get(key)).find(Boolean));

  const patch: FilePatch = {
    // A plain diff often compares a file with a backup of it, which is no rename.
    from: isGit || from === null ? from : (to ?? from),
    to,
    isGit,
    isCopy: headers.has('copy to'),
    oldKind: kindIn('old mode', 'deleted file mode'),
    newKind: kindIn('new mode', 'new file mode'),
    blobIds: /^([\da-f]+)\.\.([\da-f]+)/.exec(headers.get('index') ?? '')?.slice(1),
    hunks: readHunks(reader),
  };
  if (reader.match(/^GIT binary patch$/))
    return { ...patch, binary: [readBinaryHunk(reader), readBinaryHunk(reader)] };
  if (reader.match(/^Binary files .* differ$/s)) return { ...patch, binary: [] };
  const promisesHunks = headers.has('---') || (from === to && !patch.newKind);
  if (promisesHunks && patch.hunks.length === 0) throw reader.damaged('it is cut short');
  return patch;
}

/** Names may hold spaces, so the two on a `diff --git` line can be told apart only if they are alike. */
function sameName(names: string): string | undefined {
  const middle = (names.length - 1) / 2;
  return names[middle] === ' ' ? names.slice(middle + 1) : undefined;
}

function unquoted(written: string): string {
  const bytes =
    QUOTED.exec(written)?.[1]?.replace(/\\([0-3][0-7]{2}|.)/gs, (_, code: string) =>
      code.length === 3 ? String.fromCharCode(parseInt(code, 8)) : (ESCAPES[code] ?? code),
    ) ?? written.replace(/\t.*/s, '');
  return Buffer.from(bytes, 'latin1').toString();
}

function kindOfMode(reader: PatchReader, mode: string | undefined): FileKind | undefined {
  if (mode === undefined) return undefined;
  if (/^100[0-7]{3}$/.test(mode)) return parseInt(mode, 8) & 0o100 ? 'executable' : 'file';
  if (mode === '120000') return 'symlink';
  if (mode === '160000') return 'submodule';
  throw reader.damaged(`no file can have the mode ${mode}`);
}
