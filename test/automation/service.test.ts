import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { service } from '../../src/operations/daemon/service.ts';
import { eventually, machine, start } from '../support/machines.ts';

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
  expect(() => service({ manager: 'systemd', ...paths, home: '/a\nb' })).toThrow(/control/);
});
