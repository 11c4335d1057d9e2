import { existsSync, lstatSync, readlinkSync } from 'node:fs';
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

test('systemctl enables and disables the unit, and without a login nothing is left behind', async () => {
  const alice = machine();
  const folder = join(alice.root, '.config', 'systemd', 'user');
  const [unit, link] = ['', 'default.target.wants'].map((at) => join(folder, at, 'upd.service'));
  // With no XDG_RUNTIME_DIR, systemctl finds no manager, so this computer's own is never told.
  const refused = await alice.spawn('upd', ['service', '--install']).done;
  expect([refused.code, existsSync(unit)]).toEqual([5, false]);
  expect(refused.err).toContain('systemd did not take the service');

  // This has it change the links by itself, and start nothing.
  alice.env.SYSTEMD_OFFLINE = '1';
  expect(await alice.upd('service', '--install')).toMatchObject({ file: unit, installed: true });
  expect(readlinkSync(link)).toBe(unit);
  expect((await alice.upd('status')).running).toBe(true);
  await alice.upd('service', '--uninstall');
  expect([existsSync(unit), lstatSync(link, { throwIfNoEntry: false })]).toEqual([
    false,
    undefined,
  ]);
});
