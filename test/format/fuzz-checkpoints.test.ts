// A checkpoint is a member's word. Whatever one says gives a verdict, and harms no store.

import { expect, test } from 'vitest';
import { makeBlock } from '../../src/format/block.ts';
import { reopenCheckpoint } from '../../src/format/checkpoint.ts';
import { type Layer, layerCodec } from '../../src/format/checkpoint-layer.ts';
import { decode, encode, Malformed } from '../../src/format/codec.ts';
import { checkpointFileCodec } from '../../src/format/storage-files.ts';
import { judgeCheckpoint } from '../../src/store/checkpoints/judge-checkpoint.ts';
import { openLayer } from '../../src/store/checkpoints/load-checkpoint.ts';
import { makeCheckpoint } from '../../src/store/checkpoints/make-checkpoint.ts';
import { fuzz, garble, ROUNDS } from '../support/fuzz.ts';
import { seeded } from '../support/seeded.ts';
import { solo } from '../support/team.ts';

/** With a branch, a tag and a lock, and records that follow it. */
async function checkpointed() {
  const alice = await solo({ 'd/a.txt': 'a\n', 'b.txt': 'b\n' });
  await alice.past('tag', 'v1');
  await alice.past('lock', 'b.txt');
  await alice.commit({ 'c.txt': 'c\n' }, '--branch', 'side');
  await alice.past('update', '-r', 'main');
  await alice.commit({ 'd/a.txt': 'next\n' });
  const { project } = alice;
  const parts = new Map<string, Uint8Array>();
  const { checkpoint } = await makeCheckpoint(project, [], async (payload) => {
    const { id, bytes } = makeBlock(payload);
    parts.set(id, bytes);
    return { id, size: bytes.length };
  });
  await alice.commit({ 'b.txt': 'later\n' });
  await alice.past('unlock', 'b.txt');
  const layers = checkpoint.layers.map((ref) => openLayer(project, ref, (id) => parts.get(id)!));
  expect(layers.length).toBeGreaterThan(1);
  return { alice, project, checkpoint, layers, parts };
}

test('no change to a checkpoint is accepted, and its file and layers never fail unexplained', async () => {
  const { project, checkpoint, layers, parts } = await checkpointed();
  expect(fuzz('checkpoint', checkpoint.bytes, reopenCheckpoint)).toBe(0);
  const file = encode(checkpointFileCodec, { checkpoint: checkpoint.bytes, covers: ['log-1'] });
  fuzz('file', file, (data) => decode(checkpointFileCodec, data));
  for (const [at, ref] of checkpoint.layers.entries()) {
    fuzz(`layer ${at}`, encode(layerCodec, layers[at]), (data) => decode(layerCodec, data));
    fuzz(`part ${at}`, parts.get(ref.index[0].id)!, (data) => openLayer(project, ref, () => data));
  }
});

test('a signed checkpoint with a garbled layer gets a verdict, and leaves the store as it was', async () => {
  const { alice, project, checkpoint, layers } = await checkpointed();
  const before = await alice.json('log', '--all');
  const random = seeded('layers');
  const verdicts = new Set();
  for (let round = 0; round < ROUNDS / 2; round++) {
    const at = random.chance(0.8) ? 0 : 1;
    const data = garble(encode(layerCodec, layers[at]), random);
    let layer: Layer;
    try {
      layer = decode(layerCodec, data);
    } catch (error) {
      if (error instanceof Malformed || error.code === 'newer-format') continue;
      throw error;
    }
    const verdict = await judgeCheckpoint(project, checkpoint, layers.with(at, layer));
    verdicts.add(verdict.lie ?? verdict);
  }
  expect([...verdicts]).toEqual(
    expect.arrayContaining(['it does not open', expect.stringContaining('it misstates')]),
  );
  expect(await judgeCheckpoint(project, checkpoint, layers)).toBe('sound');
  expect(await alice.json('log', '--all')).toEqual(before);
  expect(await alice.json('verify')).toMatchObject({ ok: true, setAside: [] });
});
