import { join } from 'node:path';
import { expect, test } from 'vitest';
import { machine, start } from '../support/machines.ts';

test('systemd accepts the unit, and reads back an awkward home as it was', async () => {
  const alice = machine();
  alice.env.PAST_HOME = join(alice.root, '100% "my" $home\\');
  alice.write({ 'upd.service': (await alice.upd('service', '--manager', 'systemd')).text });
  const verify = (env = {}) =>
    start('systemd-analyze', ['verify', alice.path('upd.service')], {
      env: { ...alice.env, ...env },
    }).done;
  const { code, err } = await verify();
  expect([code, err.includes('upd.service')]).toEqual([0, false]);
  const dump = await verify({ SYSTEMD_LOG_LEVEL: 'debug' });
  expect(dump.out).toContain(`Environment: PAST_HOME=${alice.env.PAST_HOME}\n`);
});
