// How long a command waits for a host that is dead or frozen, and how soon a daemon finds a host
// that has come back. Usage: node test/bench/reconnect.js [RUNS]

import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

const runs = Number(process.argv[2] ?? 5);
const root = mkdtempSync(join(tmpdir(), 'past-bench-'));
const work = join(root, 'work');

function run(home, name, ...args) {
  const program = fileURLToPath(new URL(`../../bin/${name}.js`, import.meta.url));
  const env = { ...process.env, PAST_HOME: join(root, home) };
  const { status, stdout } = spawnSync(process.execPath, [program, '--json', ...args], {
    cwd: work,
    env,
  });
  if (status !== 0) throw new Error(`${name} ${args.join(' ')}: ${stdout}`);
  return JSON.parse(stdout);
}

let edits = 0;
function commit() {
  writeFileSync(join(work, 'file'), `${++edits}\n`);
  run('alice', 'past', 'commit', '-A', '-m', 'Edit');
}

async function seconds(action) {
  const start = performance.now();
  await action();
  return (performance.now() - start) / 1000;
}

const timesPublished = () =>
  readFileSync(join(root, 'alice', 'upd.log'), 'utf8').split(': published ').length;

const figures = { 'commit, host frozen': [], 'commit, host dead': [], reconnect: [] };
mkdirSync(work);
try {
  const { project } = run('alice', 'past', 'init', '--name', 'alice');
  run('host', 'upd', 'allow', project);
  run('alice', 'past', 'host', 'add', run('host', 'upd', 'start', '--host', '127.0.0.1:0').host);
  for (let n = 0; n < runs; n++) {
    const { pid } = run('host', 'upd', 'status');
    process.kill(pid, 'SIGSTOP');
    try {
      figures['commit, host frozen'].push(await seconds(commit));
    } finally {
      process.kill(pid, 'SIGKILL');
    }
    figures['commit, host dead'].push(await seconds(commit));

    run('alice', 'upd', 'start');
    // The host comes back at a different point of the daemon's cycle each time.
    await sleep(3000 + (6000 * n) / runs);
    const before = timesPublished();
    run('host', 'upd', 'start');
    const untilPublished = async () => {
      while (timesPublished() === before) await sleep(20);
    };
    figures.reconnect.push(await seconds(untilPublished));
    run('alice', 'upd', 'stop');
  }
} finally {
  for (const home of ['alice', 'host']) run(home, 'upd', 'stop');
  rmSync(root, { recursive: true });
}

for (const [name, values] of Object.entries(figures)) {
  const sorted = values.sort((a, b) => a - b).map((value) => value.toFixed(2));
  console.log(`${name}: median ${sorted[runs >> 1]} s, from ${sorted[0]} to ${sorted.at(-1)}`);
}
