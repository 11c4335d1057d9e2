// hyperdht's defaults are public, so the options are checked on a stand-in that has no sockets.

import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { beforeEach, expect, test, vi } from 'vitest';
import { clientNode, hostNode, publicNode } from '../../src/transport/engine.ts';
import { ROOT } from '../support/machines.ts';
import { newIdentity, PATIENT, realCaller } from './networks.ts';

const made = vi.hoisted(() => []);

vi.mock('hyperdht', () => ({
  default: class {
    static bootstrapper(port, address, options) {
      return new this({ ...options, advertised: `${address}:${port}` });
    }
    constructor(options) {
      made.push(options);
    }
    register() {}
    async fullyBootstrapped() {}
  },
}));

beforeEach(() => void made.splice(0));

test.each([
  ['a client on loopback', (id) => clientNode(id, true), { host: '127.0.0.1', ephemeral: true }],
  ['any other client', (id) => clientNode(id, false), { host: '0.0.0.0', ephemeral: true }],
  [
    'a host',
    (id) => hostNode(id, { host: '127.0.0.1', port: 4780 }, '127.0.0.1'),
    { host: '127.0.0.1', port: [4780, 4781], advertised: '127.0.0.1:4780' },
  ],
  [
    'a host behind a forwarded port',
    (id) => hostNode(id, { host: '192.0.2.7', port: 4780 }, '10.0.0.5'),
    { host: '10.0.0.5', advertised: '192.0.2.7:4780' },
  ],
])('%s knows no node, and binds only what it was given', async (_, make, expected) => {
  const node = await make(newIdentity());
  expect(made).toHaveLength(1);
  expect(made[0]).toMatchObject(expected);
  expect(made[0].bootstrap).toEqual([]);
  expect(made[0]).not.toHaveProperty('nodes');
  expect(node.confined).toBe(expected.host === '127.0.0.1');
});

test('only the node for --internet knows public machines, and PAST_BOOTSTRAP replaces them all', () => {
  publicNode(newIdentity(), null, false);
  publicNode(newIdentity(), [{ address: '127.0.0.1', port: 49737 }], true);
  expect(made[0].bootstrap.join()).toContain('hyperdht.org');
  expect(made[1]).toMatchObject({ host: '127.0.0.1', bootstrap: ['127.0.0.1:49737'] });
  expect(made.map(({ ephemeral }) => ephemeral)).toEqual([true, true]);
});

test('with no contact to start from, no node is made at all', async () => {
  const hidden = { key: newIdentity().key, contact: null };
  await expect(realCaller().say(hidden, 'hello', PATIENT)).rejects.toThrow('no answer');
  expect(made).toEqual([]);
});

test('no other file can make a node', () => {
  const importsEngine = /^import (?!type )[^;]*from 'hyperdht'|import\('hyperdht'\)/m;
  const files = readdirSync(join(ROOT, 'src'), { recursive: true }).filter(
    (file) =>
      file.endsWith('.ts') && importsEngine.test(readFileSync(join(ROOT, 'src', file), 'utf8')),
  );
  expect(files).toEqual([join('transport', 'engine.ts')]);
});
