import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import sodium from 'sodium-native';
import { expect, test } from 'vitest';
import { portableSodium } from '../../src/transport/portable-sodium.ts';
import { machine } from '../support/machines.ts';
import { seeded } from '../support/seeded.ts';

/** A computer whose dynamic linker refuses these packages' compiled parts. */
function machineWithout(...names: string[]) {
  const computer = machine();
  const preload = join(computer.root, 'old-glibc.cjs');
  writeFileSync(
    preload,
    `const { dlopen } = process;
    process.dlopen = (module, file, ...rest) => {
      if (!/${names.join('|')}/.test(file)) return dlopen(module, file, ...rest);
      const error = new Error("libc.so.6: version GLIBC_2.33 not found");
      throw Object.assign(error, { code: 'ERR_DLOPEN_FAILED' });
    };`,
  );
  computer.env.NODE_OPTIONS = `--require "${preload}"`;
  return computer;
}

test.each(['sodium-native', 'udx-native'])('TCP works without %s', async (name) => {
  const [alice, bob] = [machine(), machineWithout(name)];
  const { project } = await alice.json('init', '--name', 'alice');
  await alice.commit({ large: seeded(name).bytes(300_000) });
  const host = await machineWithout(name).startHost(project);
  await alice.past('host', 'add', host.host);
  await alice.past('member', 'add', 'bob', (await bob.json('whoami')).key);
  await bob.past('checkout', (await alice.json('url')).url, '.');
  expect(bob.tree()).toEqual(alice.tree());
  expect(await bob.commit({ reply: 'hello\n' })).toMatchObject({ published: true });
  await alice.past('update');
  expect(alice.read('reply')).toBe('hello\n');

  const named = new RegExp(`${name} cannot load .*GLIBC_2.33`);
  expect((await bob.json('doctor')).findings).toContainEqual({
    area: 'install',
    level: 'warning',
    message: expect.stringMatching(named),
    hint: expect.stringContaining('glibc 2.33'),
  });

  await host.kill();
  expect((await bob.run('sync')).err).toMatch(named);
  expect((await bob.run('checkout', (await alice.json('url')).url, '../again')).err).toMatch(named);
});

test('a LevelDB that cannot load is named by commands and by doctor', async () => {
  const alice = machineWithout('classic-level');
  const message = expect.stringMatching(/classic-level cannot load .*GLIBC_2.33/);
  expect(await alice.attempt('init', '--name', 'alice')).toMatchObject({
    exit: 5,
    error: { code: 'native-module', message },
  });
  const { findings } = await alice.attempt('doctor');
  expect(findings.filter(({ level }) => level === 'fault')).toMatchObject([{ message }]);
});

test("points are multiplied, and refused, as libsodium's are", () => {
  const random = seeded('points');
  const product = (library, scalar, point) => {
    const result = Buffer.alloc(32);
    try {
      library.crypto_scalarmult_ed25519_noclamp(result, scalar, point);
      return result.toString('hex');
    } catch {
      return 'refused';
    }
  };
  const points = [Buffer.alloc(32), Buffer.alloc(32).fill(1, 0, 1), Buffer.alloc(32, 255)];
  while (points.length < 120) points.push(random.bytes(32));
  const products = points.map((point) => {
    const scalar = random.bytes(32);
    expect(product(portableSodium, scalar, point)).toBe(product(sodium, scalar, point));
    return product(sodium, scalar, point);
  });
  expect(new Set(products).size).toBeGreaterThan(3);
});
