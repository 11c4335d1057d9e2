import { existsSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { installService, uninstallService } from '../../src/operations/daemon/install-service.ts';
import { networkVariables, service } from '../../src/operations/daemon/service.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { eventually, machine, start } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';

test("the unit's command runs the daemon with no PATH, and a signal ends it cleanly", async () => {
  const alice = machine();
  const { text } = await alice.upd('service', '--manager', 'systemd');
  const words = (key: string) =>
    new RegExp(`^${key}=(.*)`, 'm')
      .exec(text)![1]
      .match(/"[^"]*"|\S+/g)!
      .map((word) => word.replaceAll('"', ''));
  const [node, ...args] = words('ExecStart');
  const env = Object.fromEntries(words('Environment').map((pair) => pair.split('=')));
  const daemon = start(node, args, { cwd: '/', env });
  onTestFinished(() => void daemon.child.kill('SIGKILL'));
  await eventually('the daemon', daemon.output);
  expect((await alice.upd('status')).pid).toBe(daemon.child.pid);
  daemon.child.kill('SIGTERM');
  expect((await daemon.done).code).toBe(0);
});

test('paths are escaped for each manager', () => {
  const paths = { home: '/a & <b>/50%', node: '/n "1"/node', upd: '/$x/upd.js' };
  const agent = service({ manager: 'launchd', ...paths });
  expect(agent.text).toContain('<key>PAST_HOME</key><string>/a &#38; &#60;b&#62;/50%</string>');
  expect(agent.file).toContain(join('Library', 'LaunchAgents'));
  const unit = service({ manager: 'systemd', ...paths }).text;
  expect(unit).toContain('Environment="PAST_HOME=/a & <b>/50%%"\n');
  expect(unit).toContain('ExecStart="/n \\"1\\"/node" "/$$x/upd.js" run\n');
  vi.stubEnv('USERPROFILE', 'C:\\Users\\Zoë');
  onTestFinished(() => void vi.unstubAllEnvs());
  const script = service({ manager: 'windows', ...paths, node: 'C:\\Users\\Zoë\\node.exe' }).text;
  expect(script).toContain('"%USERPROFILE%\\node.exe" "/$x/upd.js" start\r\n');
  expect(script).toContain('set "PAST_HOME=/a & <b>/50%%"\r\n');
  expect(() => service({ manager: 'windows', ...paths })).toThrow(/quote/);
  expect(() => service({ manager: 'systemd', ...paths, home: '/a\nb' })).toThrow(/control/);
});

/** A user with a scratch home folder, whose manager and daemon only note what they are told. */
function user(manager, failing = /^$/) {
  const folder = scratch();
  for (const name of ['HOME', 'USERPROFILE', 'APPDATA']) vi.stubEnv(name, folder);
  onTestFinished(() => void vi.unstubAllEnvs());
  const steps: string[] = [];
  const note = async (step: string) => {
    steps.push(step);
    if (failing.test(step)) throw new Error('it refused');
  };
  const daemon = {
    start: () => note('upd start'),
    stop: () => note('upd stop'),
    status: async () => ({ running: true }),
  };
  const run = ([, ...words]: string[]) => note(words.find((word) => word !== '--user')!);
  const reporter = { warn: () => steps.push('warning') };
  const variables = networkVariables({ https_proxy: 'http://proxy:3128', PAST_KEY: 'secret' });
  const options = { manager, home: '/home', node: '/node', upd: '/upd.js', variables };
  const context = { world: realWorld, daemon, reporter, run } as never;
  return { context, options, steps, file: service(options).file };
}

test.each([
  ['systemd', 'daemon-reload, enable, upd stop, restart, upd start, disable'],
  ['launchd', 'upd stop, bootout, bootstrap, upd start'],
  ['windows', 'upd start'],
])('%s gets a private file, which only its own home replaces or removes', async (manager, told) => {
  const { context, options, steps, file } = user(manager);
  expect(await installService(context, options)).toMatchObject({ file, changed: true });
  expect(readFileSync(file, 'utf8')).toContain('http://proxy:3128');
  expect(readFileSync(file, 'utf8')).not.toContain('secret');
  expect(statSync(file).mode & 0o077).toBe(0);
  for (const change of [installService, uninstallService]) {
    await expect(change(context, { ...options, home: '/ho' })).rejects.toThrow(/something other/);
  }
  expect((await uninstallService(context, options)).changed).toBe(true);
  expect((await uninstallService(context, options)).changed).toBe(false);
  expect([steps.join(', '), existsSync(file)]).toEqual([told, false]);
});

test('a manager that refuses leaves no file, and one that cannot start it now leaves upd running', async () => {
  const refused = user('systemd', /enable/);
  await expect(installService(refused.context, refused.options)).rejects.toThrow(/it refused/);
  expect([refused.steps, existsSync(refused.file)]).toEqual([['daemon-reload', 'enable'], false]);

  const remote = user('launchd', /boot/);
  await installService(remote.context, remote.options);
  expect(remote.steps.slice(-2)).toEqual(['warning', 'upd start']);
});
