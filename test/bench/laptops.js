// Three laptops on one switch, with no server. Each has a network namespace of its own.

import { execFileSync } from 'node:child_process';
import * as fs from 'node:fs';
import { join } from 'node:path';
import { seconds, spread } from './figures.js';
import { printIdle } from './idle.js';
import { untilItWorks } from './lab.js';

const NAMES = ['alice', 'bob', 'carol'];

const ip = (line) => execFileSync('ip', line.split(' '));
const namespaceOf = (name) => `past-bench-${process.pid}-${name}`;

function plugIn(lab, name) {
  const namespace = namespaceOf(name);
  ip(`netns add ${namespace}`);
  process.on('exit', () => ip(`netns delete ${namespace}`));
  ip(`link add ${name} type veth peer name eth0 netns ${namespace}`);
  ip(`link set ${name} master switch up`);
  for (const device of ['lo', 'eth0']) ip(`-n ${namespace} link set ${device} up`);
  return Object.assign(lab.computer(name), { name, prefix: ['ip', 'netns', 'exec', namespace] });
}

function moveTo(subnet) {
  for (const [at, name] of NAMES.entries()) {
    ip(`-n ${namespaceOf(name)} address flush dev eth0 scope global`);
    ip(`-n ${namespaceOf(name)} address add 10.${subnet}.0.${at + 2}/24 dev eth0`);
  }
}

async function commit(computer, text) {
  fs.writeFileSync(join(computer.cwd, 'notes.txt'), text);
  await computer.past('--offline', 'commit', '-A', '-m', text);
}

async function mustHave(computer, text) {
  if (!(await computer.past('--offline', 'log', '--all')).includes(text)) throw new Error(text);
}

export function laptops({ inLab }, { runs }) {
  return inLab(async (lab) => {
    ip('link add switch type bridge mcast_snooping 0');
    ip('link set switch up');
    const team = NAMES.map((name) => plugIn(lab, name));
    const [alice, bob, carol] = team;
    moveTo(0);
    await alice.past('init', '--name', 'alice');
    await commit(alice, 'First');
    for (const one of [bob, carol]) {
      await one.past('join', (await alice.json('past', 'invite', one.name)).code, '.');
    }
    for (const one of team) await one.startDaemon();

    const times = [];
    for (let run = 1; run <= runs; run++) {
      const text = `Move ${run}.`;
      moveTo(run);
      const flow = async () => {
        await commit(bob, text);
        for (const one of [alice, carol]) await untilItWorks(() => mustHave(one, text), 600);
      };
      times.push(await seconds(flow));
    }
    console.log(`\nFrom a move of all three until a commit has reached all: ${spread(times)} s`);

    await printIdle('Idle, host up', team);
    ip('link set alice down');
    await printIdle('Idle, host off', [bob, carol]);
  });
}
