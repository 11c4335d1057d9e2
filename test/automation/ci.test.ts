// Runs the scripts of docs/ci.md as they are printed there.

import { chmodSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { expect, test } from 'vitest';
import { hostedProject, isAlive, machine, program, ROOT, start } from '../support/machines.ts';

const RUN_TESTS = '#!/bin/sh\ngrep -q good state.txt\n';

function documented(name: string) {
  const page = readFileSync(join(ROOT, 'docs', 'ci.md'), 'utf8');
  return new RegExp(`\`\`\`sh\n(#!/bin/sh\n# ${name} [^]*?)\`\`\``).exec(page)![1];
}

/** Runs a script with nothing but a PATH, and notes every Node process that it leads to. */
async function job(name: string, args: string[], { runner = machine(), env = {} } = {}) {
  const note = (file: string) => join(runner.root, file);
  runner.write({
    '../pids': '',
    '../note.cjs': `require('fs').appendFileSync(${JSON.stringify(note('pids'))}, process.pid + ' ')`,
  });
  symlinkSync(program('past'), note('past'));
  const PATH = `${runner.root}${delimiter}${runner.env.PATH}`;
  const NODE_OPTIONS = `--require "${note('note.cjs')}"`;
  const options = { cwd: runner.cwd, env: { PATH, NODE_OPTIONS, PAST_TIMEOUT: '10', ...env } };
  const outcome = await start('sh', ['-c', documented(name), name, ...args], options).done;
  const pids = runner.read('../pids').trim().split(' ').map(Number);
  expect(pids.filter(isAlive)).toEqual([]);
  return { ...outcome, runner };
}

async function project(...flags: string[]) {
  const made = await hostedProject({}, 1, ...flags);
  made.alice.write({ 'run-tests': RUN_TESTS });
  chmodSync(made.alice.path('run-tests'), 0o755);
  await made.alice.commit({ 'state.txt': 'good\n' });
  return made;
}

test('a job with an empty home builds a public project, and a watcher builds each commit', async () => {
  const { alice, hosts, url } = await project();
  const passing = await job('ci-job.sh', [url]);
  expect(passing).toMatchObject({ code: 0, out: expect.stringMatching(/ok +clean\n$/) });
  expect(passing.runner.at('build').tree()).toEqual(alice.tree());

  const runner = machine();
  await runner.past('checkout', url, '.');
  const bad = (await alice.commit({ 'state.txt': 'bad\n' })).version.id;
  const good = (await alice.commit({ 'state.txt': 'good again\n' })).version.id;
  const env = { PAST_HOME: runner.home };
  const { out } = await job('build-each.sh', ['-n', '2'], { runner, env });
  expect(out).toBe(`failed ${bad}\npassed ${good}\n`);

  await hosts[0].kill();
  expect((await job('ci-job.sh', [url], { env: { PAST_TIMEOUT: '0.3' } })).code).toBe(3);
});

test('jobs share one read-only key to a private project, and never store it', async () => {
  const { alice, url } = await project('--private');
  const { key, secret } = await alice.json('key', 'new');
  await alice.past('member', 'add', 'ci', key, '--read-only');
  const env = { PAST_KEY: secret };
  const jobs = await Promise.all([env, env, {}].map((env) => job('ci-job.sh', [url], { env })));
  expect(jobs.map(({ code }) => code)).toEqual([0, 0, 4]);
  expect(jobs[1].runner.read('build/state.txt')).toBe('good\n');

  const keeper = machine();
  keeper.env.PAST_KEY = secret;
  await keeper.past('checkout', url, '.');
  expect(readdirSync(keeper.home)).not.toContain('key');
});
