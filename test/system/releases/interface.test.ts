// A program written against a release keeps working.

import { describe, expect, onTestFinished, test } from 'vitest';
import { RELEASES } from '../../releases/releases.ts';
import { eventually, machine, ROOT } from '../../support/machines.ts';
import { built } from './build-release.ts';
import { commandsOf, isRunnable, narrowings, routesOf } from './definitions.ts';
import { runScript } from './script.ts';
import { Transcript } from './transcript.ts';

/** Lines of the script that a release got wrong, with what is right. No other may change. */
const CORRECTED = {
  'the first release': {
    // A file that `remove --keep` took out was published again.
    'commit -A -m Withheld': '.error.code = nothing-to-commit',
  },
};

describe.each(RELEASES)('$name', (release) => {
  const old = built(release);

  test('every command, alias, argument and flag remains', async () => {
    const [then, now] = [await commandsOf(old), await commandsOf(ROOT)];
    const lost = (from, to) =>
      [...from].flatMap(([name, one]) => narrowings(one, to.get(name)).map((how) => [name, how]));
    expect(lost(then, now)).toEqual([]);
    // The comparison can fail: it finds what has been added since the first release.
    if (release === RELEASES[0])
      expect(lost(now, then)).toContainEqual(['past revert', '--list is gone']);
  });

  test('a script gets the same exit codes, error codes and JSON fields', async () => {
    const [then, now] = await Promise.all([old, ROOT].map((at) => runScript(new Transcript(at))));
    const lost = then.lostIn(now);
    for (const [line, right] of Object.entries(CORRECTED[release.name] ?? {})) {
      expect(now.steps.find((step) => step.line === line)?.facts).toContain(right);
      expect(lost).toHaveProperty([line]);
      delete lost[line];
    }
    expect(lost).toEqual({});

    const lines = then.steps.map(({ line }) => `${line.startsWith('upd ') ? '' : 'past '}${line} `);
    const notRun = [...(await commandsOf(old))]
      .filter(([, command]) => isRunnable(command))
      .map(([name]) => name)
      .filter((name) => !lines.some((line) => line.startsWith(`${name} `)));
    expect(notRun).toEqual([]);
    const facts = then.steps.flatMap((step) => [...step.facts]);
    for (const code of [0, 1, 2, 3, 4, 5]) expect(facts).toContain(`exit ${code}`);
  }, 300_000);

  test('each address of the web page is served, and names the same view', async () => {
    const [then, now] = [await routesOf(old), await routesOf(ROOT)];
    expect(then.addresses).toContain('/annotate/a%2Fb/docs/caf%C3%A9.txt');
    const alice = machine();
    await alice.past('init');
    const { child, output } = alice.spawn('past', ['--json', 'ui', '--no-open', '--port', '0']);
    onTestFinished(() => void child.kill('SIGKILL'));
    const { url } = JSON.parse(await eventually('the page', output));
    const first = await fetch(url);
    const [page, cookie] = [await first.text(), first.headers.getSetCookie()[0].split(';')[0]];
    expect(first.headers.get('content-type')).toMatch(/html/);

    for (const address of then.addresses) {
      expect(now.read(address), address).toMatchObject(then.read(address));
      const reply = await fetch(new URL(address, url), { headers: { cookie } });
      expect([reply.status, await reply.text()], address).toEqual([200, page]);
    }
  });
});
