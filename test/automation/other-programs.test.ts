// The pager and the editor, as the built `past` starts them.

import { delimiter } from 'node:path';
import { expect, test } from 'vitest';
import { arrange } from '../commands/helpers.ts';
import { machine } from '../support/machines.ts';

async function atTerminal() {
  const alice = machine();
  await alice.past('init', '--name', 'alice');
  await alice.commit({ findable: 'one\n' });
  alice.at('..').write({ 'tty.cjs': `require('node:tty').isatty = (fd) => fd < 2;` });
  alice.env.NODE_OPTIONS = '--require ../tty.cjs';
  return alice;
}

test('output is shown once, whatever becomes of the pager', async () => {
  const alice = await atTerminal();
  for (const [PAGER, warning] of [
    ['no-such-pager', /the pager 'no-such-pager' was not found.*\nhint: set PAGER/],
    ['cat >/dev/null; false', /the pager .* failed/],
    ['cat -', /^$/],
  ] as const) {
    alice.env.PAGER = PAGER;
    const { out, err } = await alice.past('log');
    expect(out.match(/Change findable/g), PAGER).toHaveLength(1);
    expect(err).toMatch(warning);
  }
});

test('a program in the working directory is not run, even if PATH has a dot', async () => {
  const alice = await atTerminal();
  arrange(alice, { 'scribe*': '#!/bin/sh\necho Planted >"$1"\n' });
  Object.assign(alice.env, { EDITOR: 'scribe', PATH: `.${delimiter}${alice.env.PATH}` });
  expect((await alice.run('commit', '-A')).err).toContain("the editor 'scribe' was not found");
  alice.env.EDITOR = './scribe';
  await alice.past('commit', '-A');
});
