// The other people's programs that stand between two laptops: DHT nodes, a router's daemon, a proxy.

import { chmodSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { eventually, start } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';
import { type Internet, nft, run } from './internet.ts';

async function serve(namespace: string, command: string[], isReady: (said: string) => boolean) {
  const { child, done, output } = start('ip', ['netns', 'exec', namespace, ...command], {});
  let said = '';
  child.stderr.on('data', (data) => (said += data));
  onTestFinished(async () => {
    child.kill('SIGKILL');
    await done;
  });
  await eventually(`${command[0]} to start`, () => {
    if (child.exitCode !== null) throw new Error(`${command[0]} ended: ${said}`);
    return isReady(said + output());
  });
  return () => said + output();
}

const listens = (namespace: string, port: number) =>
  run('ip', ['netns', 'exec', namespace, 'ss', '-Hltn', `sport = ${port}`]) !== '';

/** Starts a stand-in for the public DHT, and gives its first contact as PAST_BOOTSTRAP takes it. */
export async function plainDht(net: Internet, count = 6) {
  const { namespace, address } = net.site();
  const script = fileURLToPath(new URL('plain-nodes.cjs', import.meta.url));
  const ports = Array.from({ length: count }, (_, at) => String(49737 + at));
  await serve(namespace, [process.execPath, script, address, ...ports], (said) =>
    /ready/.test(said),
  );
  return `${address}:${ports[0]}`;
}

/** Has a laptop's router offer one way of mapping ports. Gives a way to list the open ones. */
export async function miniupnpd({ router, inside }, protocol: 'UPnP' | 'NAT-PMP') {
  const folder = scratch();
  const [, lan] = /dev (\S+)/.exec(run('ip', ['-n', router, 'route', 'get', inside]))!;
  nft(
    router,
    `add rule ip nat guard iifname "${lan}" accept
    table inet filter {
      chain miniupnpd {}
      chain prerouting_miniupnpd {}
      chain postrouting_miniupnpd {}
      chain arriving { type nat hook prerouting priority -110; jump prerouting_miniupnpd; }
    }`,
  );
  const settings = [
    'ext_ifname=wan',
    `listening_ip=${lan}`,
    'http_port=5000',
    `enable_upnp=${protocol === 'UPnP' ? 'yes' : 'no'}`,
    `enable_natpmp=${protocol === 'NAT-PMP' ? 'yes' : 'no'}`,
    'secure_mode=yes',
    'uuid=00000000-0000-0000-0000-000000000001',
    'allow 1024-65535 10.0.0.0/8 1024-65535',
  ];
  writeFileSync(join(folder, 'conf'), `${settings.join('\n')}\n`);
  const command = ['miniupnpd', '-d', '-4', '-f', join(folder, 'conf'), '-P', join(folder, 'pid')];
  await serve(router, command, (said) => /listening (on port|for NAT-PMP)/i.test(said));
  const rules = () => nft(router, 'list chain inet filter prerouting_miniupnpd');
  return () => rules().match(/dnat.*/g) ?? [];
}

/** Starts a proxy that allows CONNECT to one port, for one user. Gives its address and port. */
export async function squid({ namespace, address }, { port, user, password }) {
  const folder = scratch();
  const settings = [
    'http_port 3128',
    'pid_filename none',
    'access_log none',
    'cache_log /dev/null',
    'cache deny all',
    'pinger_enable off',
    'visible_hostname proxy',
    `auth_param basic program /bin/sh ${join(folder, 'check')}`,
    'acl known proxy_auth REQUIRED',
    `acl open port ${port}`,
    'http_access deny !known',
    'http_access allow CONNECT open',
    'http_access deny all',
  ];
  writeFileSync(join(folder, 'conf'), `${settings.join('\n')}\n`);
  writeFileSync(
    join(folder, 'check'),
    `while read -r login; do [ "$login" = '${user} ${password}' ] && echo OK || echo ERR; done\n`,
  );
  // Squid gives up root before it starts its helper.
  chmodSync(folder, 0o755);
  const command = ['squid', '-N', '-n', namespace.replace(/\W/g, ''), '-f', join(folder, 'conf')];
  await serve(namespace, command, () => listens(namespace, 3128));
  return `${address}:3128`;
}
