// A small team's three weeks of work, with one of everything that the page can show.

import { crc32, deflateSync } from 'node:zlib';
import { realWorld } from '../../src/store/real-world.ts';
import { Team } from '../support/team.ts';

/** A square PNG with a wave across it. */
export function picture(red: number, green: number, blue: number) {
  const size = 96;
  const word = (value: number) => Buffer.from(value.toString(16).padStart(8, '0'), 'hex');
  const chunk = (type: string, data: Buffer) => {
    const body = Buffer.concat([Buffer.from(type), data]);
    return Buffer.concat([word(data.length), body, word(crc32(body))]);
  };
  const rows = Array.from({ length: size }, (_, y) => [
    0,
    ...Array.from({ length: size }, (_, x) =>
      y > 48 + 12 * Math.sin(x / 10) ? [red, green, blue] : [240, 246, 252],
    ).flat(),
  ]);
  return Buffer.concat([
    Buffer.from('89504e470d0a1a0a', 'hex'),
    chunk('IHDR', Buffer.concat([word(size), word(size), Buffer.from([8, 2, 0, 0, 0])])),
    chunk('IDAT', deflateSync(Buffer.from(rows.flat()))),
    chunk('IEND', Buffer.alloc(0)),
  ]);
}

const TIDES = `import { stations } from './stations.ts';

export interface Reading {
  time: Date;
  metres: number;
}

/* Each constituent is one sine wave.
   The tide is their sum. */
export function heightAt(station: string, time: Date): number {
  const { datum, constituents } = stations[station];
  const hours = time.getTime() / 3600000;
  let height = datum;
  for (const { amplitude, speed, phase } of constituents) {
    height += amplitude * Math.cos(speed * hours - phase);
  }
  return height;
}

export function forecast(station: string, from: Date, days = 3): Reading[] {
  const readings: Reading[] = [];
  for (let hour = 0; hour < days * 24; hour++) {
    const time = new Date(from.getTime() + hour * 3600000);
    readings.push({ time, metres: heightAt(station, time) });
  }
  return readings;
}
`;

export async function sampleProject() {
  let hoursAgo = 400;
  const clock = { ...realWorld.clock, now: () => Date.now() - Math.round(hoursAgo * 3_600_000) };
  const team = new Team({ ...realWorld, clock });
  const alice = await team.found();
  const commit = async (member, message: string, files = {}, ...flags: string[]) => {
    hoursAgo *= 0.72;
    member.write(files);
    await member.past('commit', '-A', '-m', message, ...flags);
  };
  const edit = (member, path: string, old: string, text: string) => ({
    [path]: member.read(path).replace(old, text),
  });
  const update = (member, ...args: string[]) => member.past('update', ...args);

  await commit(alice, 'Predict tides from harmonic constituents', {
    'README.md': '# Tides\n\nTide tables for small harbours.\n',
    'package.json': '{\n  "name": "tides",\n  "version": "0.9.0"\n}\n',
    'src/predict.ts': TIDES,
    'src/stations.ts': 'export const stations = {};\n',
    'art/logo.png': picture(37, 99, 201),
    'art/poster.psd': Buffer.from([56, 66, 80, 83, 0, 1, 0, 0]),
  });
  const hosts = await team.addHosts(3);
  const [bob, carol] = [await team.join('bob'), await team.join('carol')];
  await commit(bob, 'Add the west coast stations', { 'data/west.csv': 'name,datum\nOban,2.4\n' });
  await update(alice);
  await alice.past('rename', 'src/predict.ts', 'src/tides.ts');
  await commit(alice, 'Name the module after what it holds');
  await alice.past('tag', 'v0.9');

  await update(carol);
  await commit(carol, 'Draw the tide curve', { 'src/chart.js': 'draw();\n' }, '--branch', 'charts');
  await update(bob);
  await commit(bob, 'Forecast a week ahead', edit(bob, 'src/tides.ts', 'days = 3', 'days = 7'));
  await commit(carol, 'Shade the hours of darkness', {
    'src/chart.css': '.night {\n  opacity: 0.4;\n}\n',
  });
  await update(alice);
  await commit(
    alice,
    'Refuse a station that is not listed\n\nA typo gave a TypeError from deep in the sum.\nNow the message names the station.',
    {
      'src/tides.ts': alice
        .read('src/tides.ts')
        .replace(
          '  const { datum',
          '  if (!(station in stations)) throw new Error(`no station ${station}`);\n$&',
        )
        .replace('heightAt(station, time) })', 'round(heightAt(station, time)) })'),
      'art/logo.png': picture(8, 112, 109),
      'package.json': alice.read('package.json').replace('0.9.0', '1.0.0'),
    },
  );
  await alice.past('merge', 'charts');
  await commit(alice, 'Merge the charts');
  await alice.past('branch', 'charts', '--close');
  await alice.past('tag', 'v1.0');

  await update(bob);
  await update(carol, '-r', 'main');
  await commit(
    bob,
    'Keep a week of tables on the phone',
    { 'src/cache.ts': 'export {};\n' },
    '--branch',
    'offline-mode',
  );
  await commit(carol, 'Mark high and low water on the chart', {
    'src/chart.js': 'draw();\nmark();\n',
  });
  await carol.past('lock', 'art/poster.psd');
  await update(alice);
  await commit(
    alice,
    'Fix the hour lost at the clock change',
    edit(alice, 'src/tides.ts', 'hour < days', 'hour <= days'),
    '--branch',
    'fix/summer-time',
  );
  await commit(bob, 'Refresh the cache when the signal returns', {
    'src/cache.ts': 'export const refresh = true;\n',
  });
  await update(alice, '-r', 'main');
  await commit(
    alice,
    'Explain the chart datum',
    edit(alice, 'README.md', 'harbours.', 'harbours, above chart datum.'),
  );
  await commit(
    carol,
    'Add the east coast stations',
    { 'data/east.csv': 'name,datum\nLeith,3.2\n' },
    '--offline',
  );
  await commit(
    carol,
    'Correct the datum at Leith',
    { 'data/east.csv': 'name,datum\nLeith,2.9\n' },
    '--offline',
  );
  await carol.past('sync');
  await alice.past('sync');
  await commit(
    alice,
    'Show heights in feet as well',
    { 'src/units.ts': 'export const FEET = 3.28;\n' },
    '--offline',
  );
  team.network.down.add(hosts[2].key);
  hoursAgo = 0;
  return { team, alice, bob, carol };
}
