import { readFileSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { commandPath, examplesOf } from '../../src/cli/program.ts';
import { machine, program, ROOT, start } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';
import { commandReference, programs, runnable } from './command-reference.ts';

const page = (name) => readFileSync(join(ROOT, 'docs', name), 'utf8');

test('the command reference is current; if not, run `node .tools/write-commands.js`', async () => {
  expect(page('commands.md')).toBe(await commandReference());
});

test('every command has an example', () => {
  const commands = Object.values(programs()).flatMap(runnable);
  expect(commands.filter((one) => examplesOf(one).length === 0).map(commandPath)).toEqual([]);
});

test.for(['from-git.md', 'working.md'])('%s names only commands and options that exist', (name) => {
  const { past } = programs();
  for (const [, line] of page(name).matchAll(/`past ([^`]+)`/g)) {
    const words = line.split(/\s+/);
    let command = past;
    while (command?.commands.length) {
      const word = words.shift();
      command = command.commands.find((one) => [one.name(), ...one.aliases()].includes(word));
    }
    expect(command, line).toBeDefined();
    const flags = command.options.flatMap(({ short, long }) => [short, long]);
    for (const word of words.filter((one) => one.startsWith('-')))
      expect(flags, line).toContain(word);
  }
});

const PLACEHOLDER = /\b(PROJECT|PORT|KEY)\b/g;

test("the tutorial's transcripts are what the programs print", { timeout: 600_000 }, async () => {
  const bin = scratch();
  for (const name of ['past', 'upd']) symlinkSync(program(name), join(bin, name));
  // On a free port, since other tests may be using the usual one.
  const people = { alice: await machine().startHost(), bob: machine() };
  const values = {};

  const transcripts = [...page('tutorial.md').matchAll(/^```console\n([^]*?)^```/gm)];
  const steps = transcripts.flatMap(([, text]) => text.split(/^(?=\w+\$ )/m));
  expect(steps.length).toBeGreaterThan(30);
  for (const step of steps) {
    const [, who, line, expected] = /^(\w+)\$ (.*)\n([^]*)/.exec(step);
    const { cwd, env } = people[who];
    const script = `exec 2>&1; ${line.replace(PLACEHOLDER, (name) => values[name])}`;
    const options = { cwd, env: { ...env, PATH: bin + delimiter + env.PATH } };
    const { code, out } = await start('sh', ['-c', script], options).done;

    const pattern = expected
      .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
      .replaceAll('…', '.+')
      .replace(PLACEHOLDER, (name) => values[name] ?? `(?<${name}>\\w+)`);
    const actual = (out + (code === 0 ? '' : `[exit ${code}]\n`)).replace(/^ $/gm, '');
    const match = new RegExp(`^${pattern}$`).exec(actual);
    if (!match) expect.soft(actual, line).toBe(expected);
    Object.assign(values, match?.groups);
  }
});
