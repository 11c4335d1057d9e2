import { execFileSync } from 'node:child_process';
import { solo } from '../support/team.ts';
import { arrange, commitTree, lines, move } from './helpers.ts';

const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le').toString('latin1');

/** For each name, what it holds before and after. */
const TEXT_CHANGES = {
  edited: [lines(), lines({ 1: 'first', 10: 'last' })],
  added: [null, 'new\n'],
  'deep/er/added': [null, 'newer\n'],
  removed: ['to be removed\n', null],
  emptied: ['full\n', ''],
  filled: ['', 'filled\n'],
  'added-empty': [null, ''],
  'gains-newline': ['a\nb', 'a\nb\n'],
  'loses-newline': ['a\nb\n', 'a\nc'],
  crlf: ['a\r\nb\r\n', 'a\r\nc\r\n'],
  mixed: ['a\r\nb\nc\r', 'a\nb\r\nd\r'],
  bom: ['\xef\xbb\xbfa\n', '\xef\xbb\xbfb\n'],
  latin: ['caf\xe9\n', 'th\xe9\n'],
  'like a patch': ['-- a/x\n++ b/x\n', '\\ No newline at end of file\n@@ -1 +1 @@\n'],
  'two words': ['1\n', '2\n'],
  'qu"ote\\d\ttab': ['1\n', '2\n'],
  '-café 日本語': ['1\n', '2\n'],
  link: ['-> here', '-> there'],
  'becomes-link': ['plain text\n', '-> target'],
};

export const FOR_GIT_ONLY = {
  'removed-empty': ['', null],
  wide: [utf16('a\nb\n'), utf16('a\nc\n')],
  binary: ['\0one', '\0two'.repeat(99)],
  'added-binary': [null, '\0\xff'],
};

export function git(cwd: string, args: string[], input?: Uint8Array | string) {
  const env = { PATH: process.env.PATH, HOME: cwd, GIT_CONFIG_NOSYSTEM: '1' };
  return execFileSync('git', args, { cwd, env, input, stdio: 'pipe' }).toString();
}

/** A working directory with every kind of uncommitted change, and a plain copy from before them. */
export async function changedDesk(more = {}) {
  const changes = Object.entries({ ...TEXT_CHANGES, ...more });
  const column = (at) => Object.fromEntries(changes.map(([name, sides]) => [name, sides[at]]));
  const before = {
    ...column(0),
    run: 'run\n',
    old: lines({}, 'old'),
    'dir/x y': lines({}, 'x'),
    swap: 'a file\n',
  };
  const desk = await solo();
  await commitTree(desk, before);
  const copy = desk.at('../copy');
  arrange(copy, before);

  arrange(desk, { ...column(1), 'run*': 'run\n' });
  move(desk, 'dir', 'folder');
  await desk.past('mv', 'dir', 'folder');
  await desk.past('mv', 'old', 'young');
  await desk.past('mv', 'swap', 'swapped');
  arrange(desk, { young: lines({ 5: 'edited' }, 'old'), swap: 'another file\n' });
  await desk.past('add', '.');
  return { desk, copy };
}
