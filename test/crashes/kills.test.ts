import { existsSync, writeFileSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { hostedProject, type Machine } from '../support/machines.ts';
import { noise } from '../support/noise.ts';
import { seeded } from '../support/seeded.ts';

const ROUNDS = Number(process.env.KILL_ROUNDS ?? 8);
const TRIPWIRE = new URL('tripwire.js', import.meta.url);

const filesOf = (round: number) =>
  Object.fromEntries(
    Array.from({ length: 40 }, (_, n) => [
      `r${round}/f${n}`,
      noise(2000, `${round} ${n}`).toString('hex'),
    ]),
  );

/** Alice commits what is left. Then both must have every file and every acknowledged commit. */
async function mustHaveLostNothing(alice: Machine, bob: Machine, files, edits, acknowledged) {
  expect([0, 1]).toContain((await alice.run('commit', '-A', '-m', 'The rest')).code);
  await alice.past('sync');
  await bob.past('update');
  expect(alice.tree()).toEqual(files);
  expect(bob.tree()).toEqual({ ...files, ...edits });
  for (const member of [alice, bob])
    expect(await member.json('verify')).toMatchObject({ ok: true });
  expect((await bob.json('log')).versions.map(({ id }) => id)).toEqual(
    expect.arrayContaining(acknowledged),
  );
  expect(await bob.json('status')).toMatchObject({ forked: false });
}

test('killing past, upd or the host in the middle of a command loses nothing', async () => {
  const { alice, hosts, join } = await hostedProject({ start: '' }, 1);
  const [host, bob] = [hosts[0], await join('bob')];
  const [expected, acknowledged] = [{ start: '' }, [] as string[]];
  /** This also ends the lease of a killed command, for which the next one would wait. */
  const restartHost = () => host.kill().then(() => host.upd('start'));
  for (const { env } of [alice, bob, host]) env.NODE_OPTIONS = `--import=${TRIPWIRE}`;
  await restartHost();

  /** Runs a command during which the victim is killed, just before it writes such a path. */
  const cutShort = async (victim: Machine, path: RegExp, member: Machine, ...args: string[]) => {
    const wire = joinPath(victim.root, 'tripwire');
    writeFileSync(wire, path.source);
    const outcome = await member.run(...args, '--json');
    expect(existsSync(wire), `the kill at ${path} is still to come`).toBe(false);
    return outcome;
  };
  let round = 0;
  const commit = (victim: Machine, path: RegExp) => {
    const files = filesOf(round++);
    alice.write(files);
    Object.assign(expected, files);
    return cutShort(victim, path, alice, 'commit', '-A', '-m', 'Cut short');
  };

  // While it stores content, just before the record is stored, and just after.
  const moments = [/blocks/, /\.past.next$/, /\.past.state$/];
  for (const path of moments) {
    expect(await commit(alice, path)).toMatchObject({ code: -1, out: '' });
    await restartHost();
    await alice.upd('start');
    // Its first command settles what the last one left, which must not spring the wire.
    await alice.past('status');
    expect(JSON.parse((await commit(alice, path)).out).error.code).toBe('daemon-stopped');
    await alice.kill();
    await restartHost();
    await alice.past('status');
  }

  await alice.past('sync');
  const { version, published } = JSON.parse((await commit(host, /blocks/)).out);
  expect(published).toBe(false);
  acknowledged.push(version.id);
  await restartHost();

  const edits = { edit: 'uncommitted' };
  bob.write(edits);
  expect(await cutShort(bob, /r1.f20$/, bob, 'update')).toMatchObject({ code: -1, out: '' });
  expect([bob.exists('r1/f1'), bob.exists('r1/f20')]).toEqual([true, false]);
  await mustHaveLostNothing(alice, bob, expected, edits, acknowledged);
});

test(
  'killing past, upd or the host at random moments loses nothing',
  async () => {
    const random = seeded(process.env.KILL_SEED ?? 1);
    const {
      alice,
      hosts: [host],
      join,
    } = await hostedProject({ start: '' }, 1);
    const bob = await join('bob');
    const acknowledged: string[] = [];
    alice.env.PAST_TIMEOUT = '1';

    /** Runs a command, and `kill` at some point within as long as the last whole one took. */
    const durations = new Map<string, number>();
    const interrupted = async (member, args: string[], kill?: () => Promise<unknown>) => {
      const [started, kind] = [performance.now(), `${args[0]} ${member.pid > 0}`];
      const { child, done } = member.spawn('past', [...args, '--json']);
      if (durations.has(kind)) {
        await Promise.race([
          done,
          setTimeout((0.4 + 0.6 * random.fraction()) * durations.get(kind)!),
        ]);
        await (kill ? kill() : child.kill('SIGKILL'));
      }
      const outcome = await done;
      if (!durations.has(kind)) durations.set(kind, performance.now() - started);
      return outcome;
    };

    const expected: Record<string, string> = { start: '' };
    for (let round = 0; round < ROUNDS; round++) {
      const files = filesOf(round);
      alice.write(files);
      Object.assign(expected, files);
      const victim = [null, null, host, alice, alice][round % 5];
      if (victim === alice) await alice.upd('start');
      const { code, out } = await interrupted(
        alice,
        ['commit', '-A', '-m', `Round ${round}`],
        victim ? () => victim.kill() : undefined,
      );
      if (code === 0) acknowledged.push(JSON.parse(out).version.id);
      if (victim === host) await host.upd('start');
      if (victim === alice) await alice.kill();

      bob.write({ [`edit-${round}`]: 'uncommitted' });
      await interrupted(bob, ['update']);
    }

    alice.env.PAST_TIMEOUT = '10';
    const edits = Object.fromEntries(
      Array.from({ length: ROUNDS }, (_, round) => [`edit-${round}`, 'uncommitted']),
    );
    await mustHaveLostNothing(alice, bob, expected, edits, acknowledged);
  },
  60_000 + 30_000 * ROUNDS,
);
