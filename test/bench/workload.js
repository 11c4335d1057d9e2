// The workload of the thesis's section 6.1, for Pastwatch, Git and Fossil in turn.

import { execFileSync } from 'node:child_process';
import { Timings } from './figures.js';
import { untilItWorks } from './lab.js';
import { Replay } from './replay.js';

const COMMITS = 40;

/** Each sets up a server and two members, and gives the steps that are timed. */
const TOOLS = {
  async Git(lab, address) {
    const [url, alice, bob] = [await lab.gitServer(address), ...['alice', 'bob'].map(lab.computer)];
    await alice.git('init', '-b', 'main');
    await alice.git('remote', 'add', 'origin', url);
    const commit = async (member) => {
      await member.git('add', '-A');
      await member.git('commit', '-q', '-m', 'Work');
      await member.git('push', '-q', '-u', 'origin', 'main');
    };
    const checkout = () => bob.git('clone', '-q', url, '.');
    return { alice, bob, commit, checkout, update: (member) => member.git('pull', '-q') };
  },

  async Fossil(lab, address) {
    const [server, port] = [lab.server('fossil'), lab.ports++];
    const [alice, bob] = ['alice', 'bob'].map(lab.computer);
    await server.run('fossil', 'init', 'r.fossil');
    await server.run('fossil', 'user', 'capabilities', 'nobody', 'gio', '-R', 'r.fossil');
    server.serve('fossil', 'server', '--nojail', '--port', `${address}:${port}`, 'r.fossil');
    const join = async (member) => {
      await member.run('fossil', 'clone', `http://${address}:${port}/`, '../r.fossil');
      await member.run('fossil', 'open', '--nosync', '../r.fossil');
    };
    await untilItWorks(() => join(alice));
    const commit = async (member) => {
      await member.run('fossil', 'addremove', '--dotfiles');
      await member.run('fossil', 'commit', '--no-warnings', '--no-prompt', '-m', 'Work');
    };
    const update = (member) => member.run('fossil', 'update');
    return { alice, bob, commit, checkout: () => join(bob), update };
  },

  'Pastwatch with upd': (lab, address) => pastwatch(lab, address, true),
  'Pastwatch alone': (lab, address) => pastwatch(lab, address, false),
};

async function pastwatch(lab, address, withDaemons) {
  const { alice, newMember, url } = await lab.project(await lab.hosts(3, address));
  const bob = await newMember('bob');
  if (withDaemons) for (const member of [alice, bob]) await member.startDaemon();
  const commit = async (member) => {
    const out = await member.past('commit', '-A', '--allow-secrets', '-m', 'Work');
    if (!out.endsWith('(published).\n')) throw new Error(`not published: ${out.slice(-100)}`);
  };
  const checkout = () => bob.past('checkout', url, '.');
  return { alice, bob, commit, checkout, update: (member) => member.past('update') };
}

export async function workload({ link, inLab }, { repo, rtt, runs, only }) {
  const replay = new Replay(repo, COMMITS);
  const timings = new Timings();
  const tools = Object.entries(TOOLS).filter(([name]) => !only || new RegExp(only).test(name));
  await link.delay(rtt);

  for (let run = 0; run < runs; run++) {
    for (const [name, setUp] of tools) {
      await inLab(async (lab) => {
        const { alice, bob, ...tool } = await setUp(lab, rtt > 0 ? link.far : link.near);
        const time = (column, work) => timings.time(name, column, work);
        replay.write(alice.cwd, 0);
        // Nobody should pay for writing back what the step before left in the page cache.
        execFileSync('sync');
        await time('import', () => tool.commit(alice));
        execFileSync('sync');
        await time('checkout', tool.checkout);
        execFileSync('sync');

        const last = run === 0 ? replay.trees.length - 1 : 0;
        for (let step = 1; step <= last; step++) {
          const [writer, reader] = step % 2 ? [bob, alice] : [alice, bob];
          replay.write(writer.cwd, step);
          await time('commit', () => tool.commit(writer));
          await time('update', () => tool.update(reader));
        }
        for (const member of [alice, bob]) replay.mustMatch(member.cwd, last);
      });
    }
  }

  const share =
    (name, ...peers) =>
    (column) =>
      timings.median(name, column) / Math.min(...peers.map((peer) => timings.median(peer, column)));
  const shares = {
    'With upd, as a share of the faster peer': share('Pastwatch with upd', 'Git', 'Fossil'),
    'Alone, as a share of Git': share('Pastwatch alone', 'Git'),
  };
  timings.print(`${replay.trees[0].size} files, ${rtt} ms round trip, seconds`, only ? {} : shares);
}
