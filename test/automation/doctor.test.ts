import { chmodSync, readdirSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { doctor } from '../../src/operations/health/doctor.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { machine } from '../support/machines.ts';
import { noise } from '../support/noise.ts';
import { pair, solo } from '../support/team.ts';

/** The exit code, then each warning and fault. The install depends on how the tests were started. */
async function diagnosis(desk, ...flags: string[]) {
  const { exit, ok, findings } = await desk.attempt('doctor', ...flags);
  expect(ok).toBe(exit === 0);
  const bad = findings.filter(({ area, level }) => level !== 'ok' && area !== 'install');
  return [exit, ...bad.map((one) => `${one.level} ${one.area}: ${one.message} | ${one.hint}`)];
}

const like = (...patterns: RegExp[]) => patterns.map((pattern) => expect.stringMatching(pattern));

test('a healthy project has nothing to mend, and each fault in its hosts has its cure', async () => {
  const { team, alice, bob } = await pair({ 'a.txt': 'a\n' }, { hosts: 3 });
  expect(await diagnosis(bob)).toEqual([0]);
  expect((await bob.past('doctor')).out).toMatch(/ok +key +it is bob's\n[^]*Found no fault/);

  team.network.down.add(team.hosts[0].key);
  await alice.commit({ 'a.txt': 'b\n' });
  expect(await diagnosis(alice)).toEqual([
    0,
    ...like(/^warning hosts: .*5001 is down.*host remove/),
  ]);
  team.network.down.clear();
  expect(await diagnosis(alice)).toEqual([0, ...like(/too few hosts.*sync --repair/)]);

  for (const { key } of team.hosts.slice(1)) team.network.down.add(key);
  await alice.commit({ 'a.txt': 'c\n' });
  expect(await diagnosis(alice)).toEqual([
    1,
    ...like(/^fault hosts: .*5002/, /^fault hosts: .*5003/, /1 record waits.*past sync/),
  ]);
  expect(await diagnosis(alice, '--offline')).toEqual([0, ...like(/not asked/)]);
});

test('it finds a stranger, an exposed key, a damaged block and a foreign working directory', async () => {
  const { team, alice } = await pair({ 'big.bin': noise(100_000) });
  const carol = await team.computer('carol');
  await carol.past('checkout', await team.url(), '.');
  expect(await diagnosis(carol)).toEqual([0, ...like(/^warning key: .*member add/)]);

  chmodSync(join(alice.homeDirectory, 'key'), 0o644);
  const blocks = join(alice.homeDirectory, 'store', 'blocks');
  for (const name of readdirSync(blocks, { recursive: true }) as string[]) {
    if (statSync(join(blocks, name)).isFile()) writeFileSync(join(blocks, name), noise(9));
  }
  const faults = like(/^fault key: .*chmod 600/, /^fault store: .*damaged.*verify --repair/);
  expect(await diagnosis(alice)).toEqual([1, ...faults]);
  expect(await diagnosis(alice.at('..'))).toEqual([1, ...faults, ...like(/outside a project/)]);

  const other = await solo();
  expect(await diagnosis(other)).toEqual([0, ...like(/has none.*past share/)]);
  expect(await diagnosis(other, '-C', alice.cwd)).toEqual([
    1,
    ...like(/^fault store: .*PAST_HOME/),
  ]);
});

test('it checks the version of Node and the PATH', async () => {
  const levels = async (node: string, searchPath: string) => {
    const rest = { clock: realWorld.clock, signal: new AbortController().signal, patienceMs: 9000 };
    const { findings } = await doctor({ node, searchPath, examine: async () => [], ...rest });
    return findings.map(({ level }) => level);
  };
  const alice = await solo();
  alice.write({ 'git-remote-past': '' });
  expect(await levels('20.9.0', alice.cwd)).toEqual(['fault']);
  expect(await levels('20.19.0', alice.cwd)).toEqual(['ok']);
  expect(await levels('100.0.0', alice.path('nil'))).toEqual(['ok', 'warning']);
});

test('it still reports when upd is stuck or stopped, or the key or store does not open', async () => {
  const alice = machine();
  await alice.past('init');
  await alice.startHost();
  await alice.past('share');
  expect(await diagnosis(alice)).toEqual([0]);

  process.kill(alice.pid, 'SIGSTOP');
  alice.env.PAST_TIMEOUT = '0.1';
  expect(await diagnosis(alice)).toEqual([1, ...like(/^fault daemon: .*did not answer.*upd log/)]);
  await alice.kill();
  alice.env.PAST_TIMEOUT = '10';
  expect(await diagnosis(alice, '--offline')).toContainEqual(like(/^fault daemon: .*upd start/)[0]);

  writeFileSync(join(alice.home, 'key'), 'garbage');
  expect(await diagnosis(alice)).toEqual([1, ...like(/^fault key: .*damaged/)]);
  rmSync(join(alice.home, 'store'), { recursive: true });
  writeFileSync(join(alice.home, 'store'), '');
  expect(await diagnosis(alice)).toEqual([1, ...like(/^fault store: a file is where a folder/)]);
});
