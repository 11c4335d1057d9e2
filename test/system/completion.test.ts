// Presses Tab in the real shells. bash and zsh run on a terminal that zsh's zpty module makes.

import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { machine, program, start } from '../support/machines.ts';

/** What is typed, and the line after one Tab. */
const CASES = [
  ['past bund', 'past bundle'],
  ['past bundle cr', 'past bundle create'],
  ['past bundle create --si', 'past bundle create --since'],
  ['past bundle apply not', 'past bundle apply notes.txt'],
  ['past -C . --offline member li', 'past -C . --offline member list'],
  ['past -C log stat', 'past -C log status'],
  ['past st not', 'past st notes.txt'],
  ['past commit -m log --bra', 'past commit -m log --branch'],
  ['past commit -m not', 'past commit -m not'],
  ['past commit -F not', 'past commit -F notes.txt'],
  ['past check --no-f', 'past check --no-forks'],
  ['past log --color ne', 'past log --color never'],
  ['past log --color=al', 'past log --color=always'],
  ['past whoami --js', 'past whoami --json'],
  ['past whoami not', 'past whoami not'],
  ['past watch --st', 'past watch --st'],
  ['past help doc', 'past help doctor'],
  ['past completion fi', 'past completion fish'],
  ['upd serv', 'upd service'],
  ['upd service --manager la', 'upd service --manager launchd'],
];

function computer() {
  const alice = machine();
  alice.write({ 'notes.txt': '' });
  for (const name of ['past', 'upd']) symlinkSync(program(name), join(alice.root, name));
  const env = { ...alice.env, PATH: `${alice.root}:${alice.env.PATH}`, TERM: 'xterm' };
  const run = async (shell: string, ...args: string[]) => {
    const { code, out, err } = await start(shell, args, { cwd: alice.cwd, env, timeout: 20_000 })
      .done;
    expect([code, err]).toEqual([0, '']);
    return out;
  };
  return { alice, run };
}

/** Each line is completed, then turned into a command that writes it down. */
async function pressTab(shell: string, setup: string) {
  const { alice, run } = computer();
  const keys = CASES.map(([typed]) => `${typed}\t\x01echo >> ../lines `);
  alice.write({ '../keys': [setup, ...keys, 'exit', ''].join('\n') });
  const drive = `zmodload zsh/zpty; zpty shell "PS1='rea''dy>' ${shell}"
    while IFS= read -r line; do zpty -r shell seen '*ready>*'; zpty -w shell "$line"; done < ../keys
    while zpty -r shell seen; do :; done`;
  await run('zsh', '-fc', drive);
  expect(alice.read('../lines').trimEnd().split('\n')).toEqual(CASES.map(([, line]) => line));
}

const evaluated = (shell) => `eval "$(past completion ${shell}; upd completion ${shell})"`;

test('bash', () => pressTab('bash --norc', evaluated('bash')));

test('zsh, through eval', () =>
  pressTab('zsh -f', `bindkey -e; autoload compinit; compinit -u -D; ${evaluated('zsh')}`));

test('zsh, from files in fpath', () =>
  pressTab(
    'zsh -f',
    'past completion zsh > ~/_past; upd completion zsh > ~/_upd; fpath=(~ $fpath); bindkey -e; autoload compinit; compinit -u -D',
  ));

test('fish', async () => {
  const ask = 'for line in $argv; echo (complete -C $line | cut -f1); end';
  const script = `past completion fish | source; upd completion fish | source; ${ask}`;
  const out = await computer().run('fish', '-N', '-c', script, ...CASES.map(([typed]) => typed));
  const lines = out.split('\n');
  // fish also offers loose matches, after the best one.
  const completed = CASES.map(([typed], at) =>
    lines[at] ? typed.replace(/\S+$/, lines[at].split(' ')[0]) : typed,
  );
  expect(completed).toEqual(CASES.map(([, line]) => line));
});
