import { chmodSync, symlinkSync } from 'node:fs';
import { crc32, inflateRawSync } from 'node:zlib';
import { extract } from 'tar';
import { expect, test } from 'vitest';
import { solo } from '../support/team.ts';

const LONG = `${'folder/'.repeat(20)}naïve`;

async function sample() {
  const alice = await solo({ run: '#!', empty: '', [LONG]: 'deep', big: 'line\n'.repeat(500_000) });
  chmodSync(alice.path('run'), 0o755);
  symlinkSync(LONG, alice.path('link'));
  await alice.commit({ 'docs/a.md': 'a' });
  const tree = alice.tree();
  alice.write({ run: 'uncommitted' });
  return { alice, tree };
}

test.each(['tar', 'tar.gz'])(
  'a %s unpacks to the version, and is the same each time',
  async (format) => {
    const { alice, tree } = await sample();
    const { file } = await alice.json('archive', '--prefix', 'app/', '-o', `../app.${format}`);
    await extract({ file, cwd: alice.path('..'), strict: true });
    expect(alice.at('../app').tree()).toEqual(tree);
    const printed = async () => (await alice.past('archive', 'main', '--format', format)).bytes;
    expect((await printed()).equals(await printed())).toBe(true);
  },
);

/** Reads a zip file from its directory, into the form of `Desk.tree`. */
function unzipped(zip: Buffer) {
  const tree: Record<string, string> = {};
  for (
    let at = zip.readUInt32LE(zip.length - 6);
    at < zip.length - 22;
    at += 46 + zip.readUInt16LE(at + 28)
  ) {
    const name = zip.toString('utf8', at + 46, at + 46 + zip.readUInt16LE(at + 28));
    const start = zip.readUInt32LE(at + 42) + 30 + Buffer.byteLength(name);
    const packed = zip.subarray(start, start + zip.readUInt32LE(at + 20));
    const data = zip.readUInt16LE(at + 10) === 8 ? inflateRawSync(packed) : packed;
    expect([crc32(data.toString()), data.length]).toEqual([
      zip.readUInt32LE(at + 16),
      zip.readUInt32LE(at + 24),
    ]);
    const mode = zip.readUInt16LE(at + 40);
    if (mode === 0o120777) tree[name] = `-> ${data}`;
    else if (!name.endsWith('/')) tree[mode & 0o100 ? `${name}*` : name] = data.toString();
  }
  return tree;
}

test('a zip holds the version, or the part that is named or stood in', async () => {
  const { alice, tree } = await sample();
  const zip = async (desk, ...words: string[]) =>
    unzipped((await desk.past('archive', '--format=zip', ...words)).bytes);
  expect(await zip(alice)).toEqual(tree);
  expect(await zip(alice, 'alice:2', 'docs')).toEqual({ 'docs/a.md': 'a' });
  expect(await zip(alice.at('docs'))).toEqual({ 'a.md': 'a' });
});

test('a wrong call writes nothing', async () => {
  const alice = await solo({ a: 'a' });
  for (const [words, code] of [
    ['-o a', 'file-exists'],
    ['-o no/x.zip', 'not-a-folder'],
    ['-o x.zip --prefix ../', 'bad-path'],
    ['-o x.zip main absent', 'unknown-path'],
    ['-o x.zip v9', 'unknown-revision'],
    ['main', 'wrong-call'],
  ])
    expect((await alice.attempt('archive', ...words.split(' '))).error.code).toBe(code);
  expect(alice.tree()).toEqual({ a: 'a' });
});

test('what has the export-ignore attribute is left out', async () => {
  const rules = '.git* export-ignore\ntests/ export-ignore\n';
  const alice = await solo({ '.gitattributes': rules, 'tests/t': 't', 'src/tests': 's' });
  expect(unzipped((await alice.past('archive', '--format=zip')).bytes)).toEqual({
    'src/tests': 's',
  });
});
