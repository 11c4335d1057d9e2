// Every decoder either gives a value or says that its input is bad. Signed data never gives a value.

import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { hashOf } from '../../src/format/hash.ts';
import { readBackup } from '../../src/format/key-backup.ts';
import { verifyLogHead } from '../../src/format/log-head.ts';
import { readChunkList, readPack, writeChunkList } from '../../src/format/pack.ts';
import { applyPatch, makePatch } from '../../src/format/patch.ts';
import { Payloads } from '../../src/format/payload.ts';
import { verifyRecord } from '../../src/format/record.ts';
import { unsealKeys } from '../../src/format/sealed-keys.ts';
import { formatSecret, parseSecret } from '../../src/format/secret-key.ts';
import { verifyRoster } from '../../src/format/signed-roster.ts';
import { parseHost, parseKey, parseUrl } from '../../src/format/text-forms.ts';
import { readState } from '../../src/workdir/state-file.ts';
import { forgeRecord } from '../support/forge.ts';
import { fuzz, ROUNDS } from '../support/fuzz.ts';
import { mutate } from '../support/mutate.ts';
import { noise } from '../support/noise.ts';
import { seeded } from '../support/seeded.ts';
import { pair } from '../support/team.ts';

const TEXT = Buffer.from(Array.from({ length: 60 }, (_, n) => `line ${n}\n`).join(''));

async function samples() {
  const { team, alice, bob } = await pair(
    { 'd/a.txt': TEXT, 'b.txt': 'b\n' },
    { flags: ['--private'] },
  );
  await alice.past('admin', 'transfer', 'bob');
  await bob.past('rename', 'd', 'e');
  await bob.commit({ 'e/a.txt': `${TEXT}more\n`, 'c.txt': 'c\n' });
  const { project } = bob;
  const record = project.records.get(project.records.frontier()[0]);
  return { team, alice, bob, project, record, pack: project.payloads.open(record.body) };
}

test('no change to signed or encrypted data is accepted', async () => {
  const { bob, project, record } = await samples();
  const head = project.records.logHead(bob.home.identity.key)!;
  expect(fuzz('record', record.bytes, (data) => verifyRecord(project.roster, data))).toBe(0);
  expect(fuzz('log-head', head.bytes, (data) => verifyLogHead(project.id, data))).toBe(0);
  expect(fuzz('roster', project.roster.bytes, (data) => verifyRoster(project.id, data))).toBe(0);
  expect(fuzz('encrypted', record.body, (data) => project.payloads.open(data))).toBe(0);
});

test('the other decoders never fail without an explanation', async () => {
  const { team, bob, project, pack } = await samples();
  const clear = new Payloads(null, noise);
  const { identity } = bob.home;
  fuzz('pack', pack, readPack);
  fuzz('payload', await clear.compressed(TEXT), (data) => clear.open(data));
  fuzz('patch', makePatch(TEXT, Buffer.from(`new ${TEXT} end`)), (data) => applyPatch(TEXT, data));
  fuzz('chunks', writeChunkList([hashOf('content', 'a')]), readChunkList);
  fuzz('keys', project.roster.keys!, (data) => unsealKeys(data, [identity]), ROUNDS / 5);
  fuzz('state', readFileSync(bob.path('.past/state')), (data) => {
    bob.write({ '.past/fuzzed': data });
    readState(bob.path('.past/fuzzed'));
  });

  bob.circumstances = { invocation: { env: { PAST_PASSPHRASE: 'x' } } };
  const texts = [
    [await team.url(), parseUrl],
    [team.hosts[0].address, parseHost],
    [bob.key, parseKey],
    [formatSecret(identity.secret), (text) => parseSecret(text, 'it')],
    [(await bob.json('key', 'export')).backup, readBackup],
  ] as const;
  texts.forEach(([text, parse], n) =>
    fuzz(`text ${n}`, Buffer.from(text), (data) => parse(data.toString())),
  );
});

test('a signed record with a garbled body never stops the store', async () => {
  const { alice, bob, project, pack } = await samples();
  const random = seeded('bodies');
  for (let round = 0; round < ROUNDS / 2; round++) {
    await forgeRecord(bob, [], [], { body: project.payloads.stored(mutate(pack, random)) });
  }
  await bob.past('sync');
  await alice.past('sync');
  expect(await alice.json('verify')).toMatchObject({ ok: true });
  expect((await alice.json('log', '--all')).versions.length).toBeGreaterThanOrEqual(2);
});
