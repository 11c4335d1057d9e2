import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { hostedProject } from '../support/machines.ts';
import { noise } from '../support/noise.ts';
import { seeded } from '../support/seeded.ts';

const ROUNDS = Number(process.env.KILL_ROUNDS ?? 8);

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
      const files = Object.fromEntries(
        Array.from({ length: 40 }, (_, n) => [
          `r${round}/f${n}`,
          noise(2000, `${round} ${n}`).toString('hex'),
        ]),
      );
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
    expect([0, 1]).toContain((await alice.run('commit', '-A', '-m', 'The rest')).code);
    await alice.past('sync');
    await bob.past('update');
    expect(alice.tree()).toEqual(expected);
    const edits = Object.fromEntries(
      Array.from({ length: ROUNDS }, (_, round) => [`edit-${round}`, 'uncommitted']),
    );
    expect(bob.tree()).toEqual({ ...expected, ...edits });
    for (const member of [alice, bob])
      expect(await member.json('verify')).toMatchObject({ ok: true });
    expect((await bob.json('log')).versions.map(({ id }) => id)).toEqual(
      expect.arrayContaining(acknowledged),
    );
    expect(await bob.json('status')).toMatchObject({ forked: false });
  },
  60_000 + 30_000 * ROUNDS,
);
