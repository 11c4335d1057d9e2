import type { Item } from '../core/snapshot.ts';
import { Malformed } from '../format/codec.ts';
import type { GitId } from './objects.ts';

export interface TreeEntry {
  /** As written, in octal. */
  mode: string;
  /** One character for each byte, so that names compare as they do in Git. */
  rawName: string;
  id: GitId;
}

export const MODES: Record<Item['kind'], string> = {
  file: '100644',
  executable: '100755',
  symlink: '120000',
  submodule: '160000',
  directory: '40000',
};

/** What Git takes a mode for. Old repositories have `040000` and `100664`. */
export function kindOfMode(mode: string): Item['kind'] | undefined {
  if (mode === MODES.file) return 'file';
  if (mode === MODES.directory) return 'directory';
  const bits = /^0{0,4}[0-7]{5,6}$/.test(mode) ? parseInt(mode, 8) : 0;
  if (bits >> 12 === 0o10) return bits & 0o100 ? 'executable' : 'file';
  return ({ 0o04: 'directory', 0o12: 'symlink', 0o16: 'submodule' } as const)[bits >> 12];
}

export function rawNameOf(name: string): string {
  return /^[ -~]*$/.test(name) ? name : Buffer.from(name).toString('latin1');
}

/** Git sorts a directory as if its name ended with a slash. */
export function gitOrderKey({ mode, rawName }: Omit<TreeEntry, 'id'>): string {
  const isTree =
    mode === MODES.directory || (mode !== MODES.file && kindOfMode(mode) === 'directory');
  return isTree ? `${rawName}/` : rawName;
}

export function inGitOrder<T extends Omit<TreeEntry, 'id'>>(entries: readonly T[]): T[] {
  return entries
    .map((entry) => ({ entry, key: gitOrderKey(entry) }))
    .sort((a, b) => (a.key < b.key ? -1 : 1))
    .map(({ entry }) => entry);
}

export function writeTree(entries: readonly TreeEntry[]): Buffer {
  const size = entries.reduce((sum, { mode, rawName }) => sum + mode.length + rawName.length, 0);
  const data = Buffer.alloc(size + 22 * entries.length);
  let at = 0;
  for (const entry of entries) at = writeEntry(entry, data, at);
  return data;
}

/** Gives where the entry ends. */
export function writeEntry({ mode, rawName, id }: TreeEntry, target: Buffer, at: number): number {
  const end = at + target.write(`${mode} ${rawName}\0`, at, 'latin1');
  return end + target.write(id, end, 'hex');
}

export function readTree(data: Buffer): TreeEntry[] {
  const entries: TreeEntry[] = [];
  for (let at = 0; at < data.length;) {
    const entry = readEntry(data, at);
    entries.push(entry);
    at = entry.end;
  }
  return entries;
}

export function readEntry(data: Buffer, at: number): TreeEntry & { end: number } {
  let zero = at;
  while (zero < data.length && data[zero] !== 0) zero++;
  const text = data.toString('latin1', at, zero);
  const [space, end] = [text.indexOf(' '), zero + 21];
  if (space < 0 || end > data.length) throw new Malformed('it is cut short');
  const id = data.toString('hex', zero + 1, end) as GitId;
  return { mode: text.slice(0, space), rawName: text.slice(space + 1), id, end };
}
