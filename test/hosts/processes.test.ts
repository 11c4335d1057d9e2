import { renameSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { parseProject } from '../../src/format/text-forms.ts';
import { eventually, hostedProject, machine } from '../support/machines.ts';
import { noise } from '../support/noise.ts';
import { commitEveryKind, piecesIn } from './helpers.ts';

const piecesOn = ({ home }, project = '') =>
  piecesIn(join(home, 'host'), project && parseProject(project));

test('with any three of eight hosts gone, a new checkout is complete', async () => {
  const { alice, hosts, url } = await hostedProject({}, 8);
  await commitEveryKind(alice);
  await alice.past('sync');
  // Whichever three they are, this many are left of each block.
  expect(await alice.json('verify', '--hosts')).toMatchObject({ mayFail: 3 });

  const fullest = hosts.toSorted((a, b) => piecesOn(b).length - piecesOn(a).length);
  await Promise.all(fullest.slice(0, 3).map((host) => host.kill()));
  const stranger = machine();
  stranger.env.PAST_TIMEOUT = '3';
  const contacts = hosts.map(({ host }) => host.split('@')[1]);
  await stranger.past('checkout', url.replace(/\/\/.*\//, `//${contacts.join()}/`), '.');
  expect(stranger.tree()).toEqual(alice.tree());
});

test('hosts are replaced two at a time, with no member holding a block, until none is left', async () => {
  const { alice, hosts, project } = await hostedProject({}, 6);
  await commitEveryKind(alice);
  await alice.past('sync');
  const expected = alice.tree();
  // The administrator can still sign rosters, but has nothing to fill a host with.
  renameSync(join(alice.home, 'store', 'blocks'), join(alice.root, 'blocks'));
  alice.env.PAST_TIMEOUT = '2';

  for (let step = 0; step < 3; step++) {
    const leaving = hosts.slice(2 * step, 2 * step + 2);
    await Promise.all(leaving.map((host) => host.kill()));
    const fresh = await Promise.all(leaving.map(() => machine().startHost(project)));
    for (const { host } of leaving) await alice.past('--offline', 'host', 'remove', host);
    await alice.past('--offline', 'host', 'add', fresh[0].host);
    await alice.past('host', 'add', fresh[1].host);
    await eventually('repair', async () => {
      const { underReplicated, mayFail } = await alice.json('host', 'list');
      return underReplicated === 0 && mayFail === 3;
    });
  }

  const stranger = machine();
  await stranger.past('checkout', (await alice.json('url')).url, '.');
  expect(stranger.tree()).toEqual(expected);
  expect(await stranger.json('verify', '--hosts')).toMatchObject({ ok: true, underReplicated: 0 });
  expect((await stranger.json('log')).versions).toHaveLength(3);
});

test('three projects on overlapping hosts keep their blocks within their own rosters', async () => {
  const hosts = await Promise.all([0, 1, 2].map(() => machine().startHost()));
  const projects = await Promise.all(
    hosts.map(async (outsider, n) => {
      const admin = machine();
      const { project } = await admin.json('init', '--name', 'alice');
      // The outsider would take the project, so only the roster keeps it away.
      for (const host of hosts) await host.upd('allow', project, '--repair-after', '1s');
      for (const host of hosts) if (host !== outsider) await admin.past('host', 'add', host.host);
      await admin.commit({ 'data.bin': noise(1_500_000, n) });
      return { project, since: Date.now() };
    }),
  );

  for (const [n, host] of hosts.entries()) {
    const reports = await eventually('a round of repair', async () => {
      const status = await host.upd('status');
      const own = projects.map((one) => status.projects.find((p) => p.project === one.project));
      const ran = own.every(({ repair }, at) => Date.parse(repair?.lastRound) > projects[at].since);
      return ran && own;
    });
    for (const [at, { project }] of projects.entries()) {
      expect(piecesOn(host, project)).toHaveLength(at === n ? 0 : 2);
      expect(reports[at]).toMatchObject({ listed: at !== n, space: { blocks: at === n ? 0 : 2 } });
      if (at !== n) expect(reports[at].peers).toMatchObject([{ state: 'up' }]);
    }
  }
});
