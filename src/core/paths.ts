// Paths inside a snapshot are relative and use `/`. The top directory is the empty path.

export const MAX_NAME_BYTES = 255;
export const MAX_DEPTH = 128;

const IGNORABLE = /\p{Default_Ignorable_Code_Point}/gu;
const RESERVED = /^(\.git|\.past|git~\d+|past~\d+)$/;

/** The form in which a disk that ignores case and Unicode composition sees a name. */
export function foldName(name: string): string {
  return name.normalize('NFD').toUpperCase().toLowerCase();
}

/** True if any common file system could take this name for `.git` or `.past`. */
function isReservedName(name: string): boolean {
  // Plain ASCII names without these marks cannot be one, and that is nearly every name.
  if (/^[\w-][\w .-]*$/.test(name)) return false;
  return name.split('\\').some((part) => {
    const folded = foldName(part.replace(IGNORABLE, ''));
    // NTFS drops a stream suffix, then trailing dots and spaces.
    return RESERVED.test(folded.replace(/:.*/s, '').replace(/[. ]+$/, ''));
  });
}

/** Why no snapshot may hold this name, or null if one may. */
export function nameProblem(name: string): string | null {
  if (name === '') return 'has an empty name in it';
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) return `has a name over ${MAX_NAME_BYTES} bytes`;
  if (name.includes('/') || name.includes('\0')) return 'has a separator or NUL in a name';
  if (name === '.' || name.split('\\').includes('..')) return 'leads out of its directory';
  if (/\p{Surrogate}/u.test(name)) return 'is not valid Unicode';
  if (isReservedName(name)) return 'uses a name that is reserved for .past or .git';
  return null;
}

export function pathProblem(path: string): string | null {
  const names = path.split('/', MAX_DEPTH + 1);
  if (names.length > MAX_DEPTH) return `is more than ${MAX_DEPTH} directories deep`;
  for (const name of names) {
    const problem = nameProblem(name);
    if (problem) return problem;
  }
  return null;
}

export function joinPath(directory: string, name: string): string {
  return directory === '' ? name : name === '' ? directory : `${directory}/${name}`;
}

export function parentPath(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('/')));
}

/** Every directory that one of the paths lies under, apart from the top, each once. */
export function foldersAbove(paths: Iterable<string>): string[] {
  const folders = new Set<string>();
  for (const path of paths)
    for (let at = parentPath(path); at !== '' && !folders.has(at); at = parentPath(at))
      folders.add(at);
  return [...folders];
}

export function baseName(path: string): string {
  return path.slice(path.lastIndexOf('/') + 1);
}

export function pathNames(path: string): string[] {
  return path === '' ? [] : path.split('/');
}

/** True if `path` is `directory` or lies under it. */
export function isWithin(path: string, directory: string): boolean {
  return directory === '' || path === directory || path.startsWith(`${directory}/`);
}

/** A test for paths within any of `directories`. With none given, every path passes. */
export function withinAny(directories: readonly string[]): (path: string) => boolean {
  const chosen = new Set(directories);
  if (chosen.size === 0 || chosen.has('')) return () => true;
  return (path) => {
    for (let at = path; at !== ''; at = parentPath(at)) if (chosen.has(at)) return true;
    return false;
  };
}
