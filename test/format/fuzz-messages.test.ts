// Whatever arrives over the network gives a value or an explained error, and harms nothing.

import { expect, test } from 'vitest';
import { makeBlock } from '../../src/format/block.ts';
import { signCheckpoint } from '../../src/format/checkpoint.ts';
import { decode, encode } from '../../src/format/codec.ts';
import { cutFragments } from '../../src/format/fragment.ts';
import * as link from '../../src/format/link-messages.ts';
import * as messages from '../../src/format/messages.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { fuzz, garble, ROUNDS } from '../support/fuzz.ts';
import { noise } from '../support/noise.ts';
import { seeded } from '../support/seeded.ts';
import { Team } from '../support/team.ts';

const { answerCodec, METHOD_NAMES, noticeCodec, requestCodec } = messages;
const [KEY, TOKEN] = [noise(32).toString('hex'), noise(16).toString('hex')];

/** Every codec that a module exports, by itself or inside an object. */
function codecsIn(exported: object, prefix = '') {
  return Object.entries(exported).flatMap(([name, value]) => {
    if (typeof value !== 'object') return [];
    return 'read' in value ? [[prefix + name, value]] : codecsIn(value, `${name}.`);
  });
}

const CODEC_SAMPLES = {
  noticeCodec: [KEY],
  greetingCodec: [{ key: KEY, full: false }],
  openingCodec: [
    { type: 'handshake', noise: noise(96) },
    { type: 'call', key: KEY },
    { type: 'answer', token: TOKEN },
  ],
  proposalCodec: [
    { time: 1.8e12, first: null },
    { time: 1.8e12, first: { method: 'news', data: noise(20) } },
  ],
  acceptanceCodec: [true],
  addressCodec: ['192.0.2.8', 'host.example.org'].map((address) => ({ address, port: 4780 })),
  'STAND_BY.request': [null, [KEY, KEY]],
  'STAND_BY.reply': [true],
  'HOLDERS.request': [KEY],
  'HOLDERS.reply': [[KEY, KEY]],
  ringCodec: [TOKEN],
};

test('notices, and the messages that set up a connection', () => {
  const codecs = [...codecsIn(link), ...codecsIn(messages)];
  expect(Object.keys(CODEC_SAMPLES).sort()).toEqual(codecs.map(([name]) => name).sort());
  expect(codecs).toContainEqual(['noticeCodec', noticeCodec]);
  for (const [name, codec] of codecs) {
    for (const [n, value] of CODEC_SAMPLES[name].entries())
      fuzz(`${name} ${n}`, encode(codec, value), (data) => decode(codec, data));
  }
});

/** A real host with some history, and a request of each method that it answers with content. */
async function hostAndRequests() {
  let ahead = 0;
  const clock = { ...realWorld.clock, monotonic: () => realWorld.clock.monotonic() + ahead };
  const team = new Team({ ...realWorld, clock });
  const alice = await team.found({ 'a.txt': 'a\n' });
  const [host, otherHost] = await team.addHosts(2);
  await alice.commit({ 'large.bin': noise(40_000) });
  await alice.commit({ 'a.txt': 'b\n' }, '--offline');

  const { roster, records } = alice.project;
  const { key } = alice.home.identity;
  const [newest] = records.frontier();
  const [small, large] = [makeBlock(noise(100)), makeBlock(noise(70_000))];
  const part = { id: small.id, size: small.bytes.length };
  const checkpoint = signCheckpoint(alice.home.identity, {
    project: team.projectId,
    frontier: [newest],
    age: 3,
    purges: '',
    distrusts: [KEY],
    layers: [{ index: [part], packs: [part] }],
  });
  const requests = {
    news: { roster: null, known: [newest], budget: 10_000, lease: TOKEN, watch: false },
    put: {
      roster: roster.bytes,
      records: [records.get(newest).bytes],
      heads: [records.logHead(key)!.bytes],
      release: TOKEN,
    },
    lease: { token: TOKEN, hold: true },
    putBlock: small,
    putFragment: { id: large.id, bytes: cutFragments(large, { needed: 7, total: 14 })(9).bytes },
    have: [small.id, large.id],
    getBlock: large.id,
    compare: {
      roster: KEY,
      ranges: [{ from: '00', to: '02' }],
      nodes: ['', '00', '01'].map((prefix) => ({ prefix, digest: TOKEN })),
    },
    offer: [`01${KEY}`],
    putPart: { ...small, purges: '' },
    putCheckpoint: checkpoint.bytes,
    checkpoints: true,
    getPart: { writer: key, id: small.id },
  };
  expect(Object.keys(requests).sort()).toEqual(METHOD_NAMES.toSorted());

  const samples = Object.entries(requests).map(([method, value]) => ({
    method,
    request: encode(requestCodec(method), { project: team.projectId, value }),
    // Only a fellow host is told what the host holds.
    from: method === 'compare' ? otherHost.key : key,
  }));
  const ask = (from, method, data) => host.service.handle({ key: from, notify() {} }, method, data);
  return { team, alice, host, otherHost, samples, ask, endLeases: () => (ahead += 60_000) };
}

test('the request, the reply and the refusal of every method', async () => {
  const { samples, ask } = await hostAndRequests();
  for (const { method, request, from } of samples) {
    const read = (data) => decode(answerCodec(method), data);
    const reply = await ask(from, method, request);
    const refusal = await ask(from, method, request.subarray(1));
    expect([method, read(reply).type, read(refusal).type]).toEqual([method, 'done', 'refused']);
    fuzz(`${method} request`, request, (data) => decode(requestCodec(method), data));
    fuzz(`${method} reply`, reply, read);
    fuzz(`${method} refusal`, refusal, read);
  }
});

test('a host answers or refuses every garbled request, and goes on serving', async () => {
  const { team, alice, host, otherHost, samples, ask, endLeases } = await hostAndRequests();
  for (const { method, request, from } of samples) {
    const random = seeded(method);
    const answers = new Set();
    for (let round = 0; round < ROUNDS; round++) {
      const data = garble(request, random);
      const caller = random.chance(0.8) ? from : KEY;
      const answer = decode(answerCodec(method), await ask(caller, method, data));
      expect(host.log, `${method} of ${data.toString('hex').slice(0, 2000)}`).toEqual([]);
      answers.add(answer.reason ?? answer.type);
    }
    expect(answers, method).toContain('invalid');
    expect(answers, method).not.toContain('busy');
    // Every byte of the others is under a hash or a signature.
    if (!method.startsWith('put')) expect(answers, method).toContain('done');
  }

  endLeases();
  expect(await alice.commit({ 'a.txt': 'c\n' })).toMatchObject({ published: true });
  team.network.down.add(otherHost.key);
  const stranger = await team.computer('stranger');
  await stranger.past('checkout', await team.url(), '.');
  expect(stranger.tree()).toEqual(alice.tree());
});
