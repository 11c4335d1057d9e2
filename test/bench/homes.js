// Three laptops behind a masquerading router each, with plain hyperdht nodes between them.

import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { round, seconds } from './figures.js';
import { printIdle } from './idle.js';
import { untilItWorks } from './lab.js';

const NODES = '198.18.0.1';
/** Twice the number that one lookup ends at. */
const PORTS = Array.from({ length: 40 }, (_, at) => String(49737 + at));
const SCRIPT = fileURLToPath(new URL('../system/plain-nodes.cjs', import.meta.url));
const NAT = `table ip nat {
  chain leaving { type nat hook postrouting priority 100; oifname "wan" masquerade; }
  chain guard { type filter hook input priority 0; policy drop; }
}`;

const ip = (line, input) => execFileSync('ip', line.split(' '), { input });

function newHome(lab, name, number) {
  const [router, laptop] = ['router', 'laptop'].map(
    (part) => `past-${process.pid}-${name}-${part}`,
  );
  for (const namespace of [router, laptop]) {
    ip(`netns add ${namespace}`);
    process.on('exit', () => ip(`netns delete ${namespace}`));
  }
  const configure = (namespace, device, address, gateway) => {
    ip(`-n ${namespace} address add ${address}/24 dev ${device}`);
    for (const one of ['lo', device]) ip(`-n ${namespace} link set ${one} up`);
    if (gateway) ip(`-n ${namespace} route add default via ${gateway}`);
  };
  ip(`link add ${name}-wan type veth peer name wan netns ${router}`);
  ip(`link set ${name}-wan master outside up`);
  ip(`-n ${router} link add lan type veth peer name eth0 netns ${laptop}`);
  configure(router, 'wan', `198.18.0.${number}`);
  configure(router, 'lan', `10.${number}.0.1`);
  configure(laptop, 'eth0', `10.${number}.0.2`, `10.${number}.0.1`);
  ip(`netns exec ${router} tee /proc/sys/net/ipv4/ip_forward`, '1');
  ip(`netns exec ${router} nft -f -`, NAT);
  const computer = lab.computer(name);
  computer.env.PAST_BOOTSTRAP = `${NODES}:${PORTS[0]}`;
  return Object.assign(computer, { name, prefix: ['ip', 'netns', 'exec', laptop] });
}

export function homes({ inLab }) {
  return inLab(async (lab) => {
    ip('link add outside type bridge');
    ip(`address add ${NODES}/24 dev outside`);
    for (const device of ['lo', 'outside']) ip(`link set ${device} up`);
    lab.computer('nodes').serve(process.execPath, SCRIPT, NODES, ...PORTS);
    const team = ['alice', 'bob', 'carol'].map((name, at) => newHome(lab, name, at + 2));
    const [alice, bob, carol] = team;
    await alice.past('init', '--name', 'alice');
    writeFileSync(join(alice.cwd, 'notes.txt'), 'First');
    await alice.past('commit', '-A', '-m', 'First');
    await untilItWorks(() => {
      if (!execFileSync('ss', ['-Hlun']).includes(PORTS.at(-1))) throw new Error('no DHT');
    }, 600);

    console.log();
    await alice.startDaemon();
    for (const one of [bob, carol]) {
      const { code } = await alice.json('past', 'invite', one.name, '--internet');
      const time = await seconds(() => one.past('join', code, '.'));
      await one.startDaemon();
      console.log(`Join through a punched hole, ${one.name}: ${round(time)} s`);
    }
    await printIdle('Idle, host up', team);
    ip('link set alice-wan down');
    await printIdle('Idle, host off', [bob, carol]);
  });
}
