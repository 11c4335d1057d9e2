import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { commandPath, examplesOf } from '../../src/cli/program.ts';
import { machine, program, ROOT, start } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';
import { commandReference, programs, runnable } from './command-reference.ts';

const page = (name) => readFileSync(join(ROOT, 'docs', name), 'utf8');

const PAGES = readdirSync(join(ROOT, 'docs')).filter((name) => name.endsWith('.md'));

test('the README lists every page', () => {
  const [, table] = page('../README.md').split('## Manual');
  expect(PAGES.filter((name) => !table.includes(`(docs/${name})`))).toEqual([]);
});

test.for(['../README.md', ...PAGES])('%s points only to files and headings that exist', (name) => {
  const text = page(name);
  const paths =
    text.match(/(?<=`|node )(src|test|fixtures|\.tools|\.ci|\.config)\/[\w./-]+/g) ?? [];
  // A table of measurements names a file in Flask's repository.
  const own = paths.filter((path) => !path.startsWith('src/flask/'));
  expect(own.filter((path) => !existsSync(join(ROOT, path)))).toEqual([]);

  const anchorOf = (heading) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-');
  for (const [link, file, anchor] of text.matchAll(/\]\(([\w./-]*)(?:#([\w-]+))?\)/g)) {
    const headings = page(file ? join(dirname(name), file) : name).match(/(?<=^#+ ).+/gm);
    if (anchor) expect(headings?.map(anchorOf), link).toContain(anchor);
  }
});

test('the command reference is current; if not, run `node .tools/write-commands.js`', async () => {
  expect(page('commands.md')).toBe(await commandReference());
});

test('every command has an example', () => {
  const commands = Object.values(programs()).flatMap(runnable);
  expect(commands.filter((one) => examplesOf(one).length === 0).map(commandPath)).toEqual([]);
});

test.for([
  'from-git.md',
  'working.md',
  'tutorial.md',
  'storage.md',
  'merging.md',
  'drafts.md',
  'folders.md',
  'buckets.md',
])('%s names only commands and options that exist', (name) => {
  const { past } = programs();
  for (const [, line] of page(name).matchAll(/`past ([^`]+)`/g)) {
    const words = line.split(/\s+/);
    let command = past;
    while (command?.commands.length) {
      // `past stash` alone, or with a flag, is `past stash push`.
      const isPush = command.name() === 'stash' && !/^[a-z]/.test(words[0] ?? '');
      const word = isPush ? 'push' : words.shift();
      command = command.commands.find((one) => [one.name(), ...one.aliases()].includes(word));
    }
    expect(command, line).toBeDefined();
    const flags = command.options.flatMap(({ short, long }) => [short, long]);
    for (const word of words.filter((one) => one.startsWith('-')))
      expect(flags, line).toContain(word);
  }
});

test("the tutorial's transcripts are what the programs print", { timeout: 600_000 }, async () => {
  const bin = scratch();
  for (const name of ['past', 'upd']) symlinkSync(program(name), join(bin, name));
  const people = { alice: machine(), bob: machine(), carol: machine() };
  for (const one of Object.values(people)) onTestFinished(() => one.kill());
  let invitation = '';

  const transcripts = [...page('tutorial.md').matchAll(/^```console\n([^]*?)^```/gm)];
  const steps = transcripts.flatMap(([, text]) => text.split(/^(?=\w+\$ )/m));
  expect(steps.length).toBeGreaterThan(30);
  for (const step of steps) {
    const [, who, line, expected] = /^(\w+)\$ (.*)\n([^]*)/.exec(step);
    const { cwd, env } = people[who];
    const script = `exec 2>&1; ${line.replace('CODE', invitation)}`;
    const options = { cwd, env: { ...env, PATH: bin + delimiter + env.PATH } };
    const { code, out } = await start('sh', ['-c', script], options).done;

    const pattern = expected
      .replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
      .replaceAll('hint: …\n', '(?:hint: .+\n)+')
      .replaceAll('…', '.+')
      .replace(/^CODE$/m, '(?<invitation>past1\\w+)');
    const actual = (out + (code === 0 ? '' : `[exit ${code}]\n`)).replace(/^ $/gm, '');
    const match = new RegExp(`^${pattern}$`).exec(actual);
    if (!match) expect.soft(actual, line).toBe(expected);
    invitation = match?.groups?.invitation ?? invitation;
  }
});
