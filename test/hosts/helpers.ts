import * as fs from 'node:fs';
import { join } from 'node:path';
import { Maintenance } from '../../src/host/maintenance.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { FaultyDisk } from '../support/faulty-disk.ts';
import { noise } from '../support/noise.ts';
import { Team, type TestHost } from '../support/team.ts';

/** Several large blocks, one small one, and a record that carries its own content. */
export async function commitEveryKind(member, seed = 0) {
  await member.commit({ [`large-${seed}.bin`]: noise(2_500_000, seed) });
  await member.commit({ [`small-${seed}.bin`]: noise(40_000, `small ${seed}`) });
  await member.commit({ [`note-${seed}.txt`]: 'a note\n' });
}

/** A project on `count` hosts, whose repair runs only when told to and whose clock can jump. */
export async function hosted(count: number, ...flags: string[]) {
  let ahead = 0;
  const { now, monotonic } = realWorld.clock;
  const clock = {
    ...realWorld.clock,
    now: () => now() + ahead,
    monotonic: () => monotonic() + ahead,
  };
  const team = new Team({ ...realWorld, clock, disk: new FaultyDisk() });
  const alice = await team.found({}, ...flags);
  await team.addHosts(count);
  await commitEveryKind(alice);

  const upkeep = new Map<TestHost, Maintenance>();
  const round = (host: TestHost, options) => {
    if (!upkeep.has(host)) {
      upkeep.set(host, new Maintenance(host.service, team.network.endpoint(host.key), 2000));
    }
    return upkeep.get(host)!.runOnce(options);
  };
  /** A few rounds on every host that is up. */
  const repair = async (options = {}, rounds = 4) => {
    for (let n = 0; n < rounds; n++) {
      for (const host of team.hosts) {
        if (!team.network.down.has(host.key)) await round(host, n === 0 ? options : {});
      }
    }
  };
  let strangers = 0;
  const checkOut = async () => {
    const stranger = await team.computer(`stranger-${strangers++}`);
    const { err } = await stranger.past('checkout', await team.url(), '.');
    return { stranger, err };
  };
  return { team, alice, round, repair, checkOut, wait: (ms: number) => (ahead += ms) };
}

/** The paths of the blocks and fragments on a host's disk, for one project or for all. */
export function piecesIn(hostDirectory: string, project = '') {
  const top = join(hostDirectory, 'blocks', project);
  if (!fs.existsSync(top)) return [];
  const paths = fs.readdirSync(top, { recursive: true }).map((name) => join(top, String(name)));
  return paths.filter((path) => fs.statSync(path, { throwIfNoEntry: false })?.isFile()).sort();
}

export const isFragment = (path: string) => /\.\d+-\d+-\d+$/.test(path);

export const allPieces = (team: Team) => team.hosts.flatMap((host) => piecesIn(host.directory));

export function flipByte(path: string) {
  const data = fs.readFileSync(path);
  data[data.length >> 1] ^= 1;
  fs.writeFileSync(path, data);
}
