// Git's patch format, which both `git apply` and GNU `patch` read.

import { deflateSync } from 'node:zlib';
import pico from 'picocolors';
import { count } from '../../system/phrases.ts';
import { printable } from '../../system/printable.ts';
import { shownPath } from '../../system/shown-path.ts';
import type { FileKind } from '../../core/snapshot.ts';
import { wordDiff } from '../../core/text/word-diff.ts';
import type { FileDiff } from './file-diffs.ts';

type Paint = ReturnType<typeof pico.createColors>;

const MODES: Record<FileKind, string> = {
  file: '100644',
  executable: '100755',
  symlink: '120000',
  submodule: '160000',
};
const BASE_85 =
  '0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz!#$%&()*+-;<=>?@^_`{|}~';
const LINE_LENGTHS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz';

/** As a C string if it needs to be. `patch` cannot find a name with spaces otherwise. */
function quoted(name: string): string {
  if (!/[ "\\]/.test(name) && printable(name) === name) return name;
  const escape = (char: string) => {
    if (char === '"' || char === '\\') return `\\${char}`;
    if (printable(char) === char) return char;
    return [...Buffer.from(char)].map((byte) => `\\${byte.toString(8).padStart(3, '0')}`).join('');
  };
  return `"${[...name].map(escape).join('')}"`;
}

function header({
  path,
  from,
  oldKind,
  newKind,
  blobIds,
  hunks,
  binary,
  bytes,
}: FileDiff): string[] {
  const [a, b] = [quoted(`a/${from ?? path}`), quoted(`b/${path}`)];
  const lines = [`diff --git ${a} ${b}`];
  if (newKind && !oldKind) lines.push(`new file mode ${MODES[newKind]}`);
  if (oldKind && !newKind) lines.push(`deleted file mode ${MODES[oldKind]}`);
  if (oldKind && newKind && oldKind !== newKind)
    lines.push(`old mode ${MODES[oldKind]}`, `new mode ${MODES[newKind]}`);
  if (from !== null && from !== path)
    lines.push(`rename from ${quoted(from)}`, `rename to ${quoted(path)}`);
  if (blobIds) {
    const ids = blobIds.map((id) => (bytes ? id : id.slice(0, 7))).join('..');
    lines.push(`index ${ids}${oldKind && oldKind === newKind ? ` ${MODES[oldKind]}` : ''}`);
  }
  const [before, after] = [oldKind ? a : '/dev/null', newKind ? b : '/dev/null'];
  if (bytes)
    return [...lines, 'GIT binary patch', ...literal(bytes.after), ...literal(bytes.before)];
  if (binary) lines.push(`Binary files ${before} and ${after} differ`);
  if (hunks.length > 0) lines.push(`--- ${before}`, `+++ ${after}`);
  return lines;
}

/** Deflated, in base 85, 52 bytes to a line that starts with its length. */
function literal(data: Uint8Array): string[] {
  const packed = deflateSync(data);
  const lines = [`literal ${data.length}`];
  for (let start = 0; start < packed.length; start += LINE_LENGTHS.length) {
    const part = packed.subarray(start, start + LINE_LENGTHS.length);
    const padded = Buffer.concat([part], Math.ceil(part.length / 4) * 4);
    let line = LINE_LENGTHS.charAt(part.length - 1);
    for (let at = 0; at < padded.length; at += 4) {
      const word = padded.readUInt32BE(at);
      for (let power = 4; power >= 0; power--)
        line += BASE_85.charAt(Math.floor(word / 85 ** power) % 85);
    }
    lines.push(line);
  }
  return [...lines, ''];
}

function paintedHeader(file: FileDiff, paint: Paint): string {
  return header(file)
    .map((line) => `${paint.bold(line)}\n`)
    .join('');
}

/** For people only, so the file's hunks must be the readable ones. */
export function formatWordDiff(file: FileDiff, paint: Paint): string {
  const words = wordDiff(Buffer.from(file.hunks).toString(), {
    heading: paint.cyan,
    removed: (text) => paint.red(`[-${text}-]`),
    added: (text) => paint.green(`{+${text}+}`),
  });
  return paintedHeader(file, paint) + words;
}

export function formatPatch(file: FileDiff, paint: Paint): Uint8Array {
  const head = Buffer.from(paintedHeader(file, paint));
  if (!paint.isColorSupported) return Buffer.concat([head, file.hunks]);
  const colours: Partial<Record<string, (line: string) => string>> = {
    '@': paint.cyan,
    '+': paint.green,
    '-': paint.red,
  };
  // Latin-1 carries any bytes through a string unharmed.
  const lines = Buffer.from(file.hunks).toString('latin1').split('\n');
  const painted = lines.map((line) => colours[line.charAt(0)]?.(line) ?? line).join('\n');
  return Buffer.concat([head, Buffer.from(painted, 'latin1')]);
}

/** The folders that both paths start with, and the part that both end with, are given once. */
function renaming(from: string, to: string): string {
  const [a, b] = [from.split('/'), to.split('/')];
  const shared = Math.min(a.length, b.length) - 1;
  let [first, last] = [0, 0];
  while (first < shared && a[first] === b[first]) first++;
  while (first + last < shared && a.at(-1 - last) === b.at(-1 - last)) last++;
  const middle = (names: string[]) => names.slice(first, names.length - last).join('/');
  const change = `${middle(a)} -> ${middle(b)}`;
  if (first + last === 0) return change;
  return [...a.slice(0, first), `{${change}}`, ...a.slice(a.length - last)].join('/');
}

export function statLines(files: FileDiff[], paint: Paint): string[] {
  if (files.length === 0) return [];
  const rows = files.map((file) => ({
    ...file,
    name: printable(
      file.from !== null && file.from !== file.path
        ? renaming(shownPath(file.from), shownPath(file.path))
        : shownPath(file.path),
    ),
  }));
  const most = (of: (row: (typeof rows)[number]) => number) =>
    rows.reduce((max, row) => Math.max(max, of(row)), 1);
  const [width, largest] = [
    Math.min(
      60,
      most(({ name }) => name.length),
    ),
    most(({ added, removed }) => added + removed),
  ];
  const bar = (lines: number, char: string) =>
    char.repeat(Math.ceil(lines * Math.min(1, 40 / largest)));
  const total = (field: 'added' | 'removed') => rows.reduce((sum, row) => sum + row[field], 0);
  return [
    ...rows.map(({ name, binary, added, removed }) => {
      const amount = String(added + removed).padStart(String(largest).length);
      const change = binary
        ? 'binary'
        : `${amount} ${paint.green(bar(added, '+'))}${paint.red(bar(removed, '-'))}`;
      return `${name.padEnd(width)} | ${change}`.trimEnd();
    }),
    `${count(files.length, 'file')} changed, ${count(total('added'), 'line')} added, ${total('removed')} removed`,
  ];
}

export function changeForJson(file: FileDiff) {
  const { path, from, state, binary, added, removed } = file;
  const patch = Buffer.from(formatPatch(file, pico.createColors(false))).toString();
  return { path, from, state, binary, added, removed, patch };
}
