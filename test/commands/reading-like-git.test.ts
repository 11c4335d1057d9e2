// Each command is given to Git and to `past`, in the same history.

import { expect, test } from 'vitest';
import { GitDesk, plainRepository } from '../git/git-user.ts';
import { solo } from '../support/team.ts';

const POEM = 'one two three\nfour five\n\nsix\nseven eight\nnine\nten\neleven\ntwelve\n';

async function sharedHistory() {
  const { cwd } = await plainRepository();
  let day = 0;
  const next = () => {
    const date = `2024-03-${10 + day++}T12:00:00+01:00`;
    return new GitDesk(cwd, {
      PATH: process.env.PATH,
      GIT_AUTHOR_DATE: date,
      GIT_COMMITTER_DATE: date,
    });
  };
  const git = new GitDesk(cwd);
  await next().save({ poem: POEM, 'src/a': 'needle\nhay\nhay\n', 'src/b': 'hay\n' }, 'start');
  await git.git('tag', 'v1');
  await git.git('switch', '-qc', 'side');
  await next().save({ 'src/b': 'hay needle needle\n' }, 'add two\n\nWith a body.');
  await next().save({ 'src/b': 'needle hay needle\n', bin: '\0needle' }, 'move one');
  await git.git('switch', '-q', 'main');
  await git.git('mv', 'src/a', 'src/c');
  await next().save({}, 'rename');
  await next().git('merge', '-q', '-m', 'merge', 'side~');
  const edited = 'one 2 three\nfour\n\n  six\nseven eight more\nand more\nnine\nten\ntwelve\n';
  await next().save({ poem: edited, 'src/c': 'hay\nhay\n' }, 'edit');
  await next().save({ 'src/c': ' h ay\r\nhay' }, 'spaces');

  const alice = await solo();
  await alice.past('git', 'import', cwd);
  await alice.past('update');
  const both = async (line: string, ...more: string[]) => {
    const args = [...line.split(' '), ...more];
    return [(await alice.past(...args)).out, (await git.run(...args)).out];
  };
  return { alice, git, both };
}

test('log lists the versions that Git lists', async () => {
  const { both } = await sharedHistory();
  const selections = [
    ...['side', 'v1..main', 'main..side', 'side..main', 'main...side', 'side..', '..side'],
    ...['side...', 'main..main', 'HEAD~2..HEAD', 'main side', 'main side ^v1', '--all ^main'],
    ...['v1..main poem', 'poem src/b', 'main...side -- bin poem', 'side -- src', '-2 v1..'],
    ...['-S needle', '-Sneedle --all', '-S needle side -- src/b', '-S hay v1..', '-S absent'],
    ...['--since=2024-03-13T11:00:00Z', '--until=2024-03-13T11:00:00Z', '--grep e -S needle'],
  ];
  for (const selection of selections) {
    const [ours, gits] = await both(`log --format=%s ${selection}`);
    expect(ours.split('\n').sort(), selection).toEqual(gits.split('\n').sort());
  }
  for (const line of [
    'log -3 --format=%an|%ae|%aI|%ai|%as|%at|%cn%n%x09%Cred%s%Creset%%',
    'log -1 --pretty=tformat:%s side',
  ]) {
    const [ours, gits] = await both(line);
    expect(ours, line).toBe(gits);
  }
});

test('diff, show and blame print what Git prints', async () => {
  const { both } = await sharedHistory();
  const comparable = (text: string) =>
    text.replace(/^(@@ .* @@).*/gm, '$1').replace(/^similarity.*\n/gm, '');
  for (const line of [
    ...['diff main...side', 'diff ...side', 'diff v1..side', 'diff v1 side', 'diff side v1 src'],
    ...['diff HEAD~2', 'diff HEAD~2.. -- poem', 'diff v1 -- poem', 'diff -w HEAD~2 HEAD~'],
    ...['diff -w HEAD~', 'diff --word-diff HEAD~2 HEAD~', 'diff --word-diff -U0 side v1 src'],
    ...['show v1:src/a', 'show side~1:src/b', 'show HEAD:./poem', 'show side:bin'],
  ]) {
    const [ours, gits] = await both(line);
    expect(comparable(ours), line).toBe(comparable(gits));
  }
  for (const range of [
    '2,4',
    '4,2',
    '3,+2',
    '5,-2',
    '8',
    '8,',
    ',2',
    '7,99',
    '/six/,/nine/',
    '1,1 -L /t/,+1',
  ]) {
    const [ours, gits] = await both(`blame -L ${range} poem`);
    const numbers = (text: string, pattern: RegExp) =>
      [...text.matchAll(pattern)].map(([, n]) => n);
    expect(numbers(ours, /-\d\d +(\d+)/g), range).toEqual(numbers(gits, /(\d+)\)/g));
  }
});
