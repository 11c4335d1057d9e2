import * as fs from 'node:fs';
import { basename, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { naming } from './passing-faults.ts';
import { mustBeExplained, ROLES, TIME_LIMIT_MS, Trial, WIDE } from './trial.ts';

/** The files without which LevelDB would give other answers. */
const VITAL = /^db\/(CURRENT|MANIFEST-\d+|\d+\.(log|ldb))$/;

/** Where in a file the damage is done, as a share of its length. */
const PLACES = WIDE ? [0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.9999] : [0.5];

/** Each gives what becomes of a file's bytes. Null deletes it. */
const DAMAGE: Record<string, (bytes: Buffer, at: number) => Buffer | null> = {
  deleted: () => null,
  truncated: (bytes, at) => bytes.subarray(0, at),
  'bit-flipped': (bytes, at) => Buffer.from(bytes).fill(bytes[at] ^ 4, at, at + 1),
};

/** Blocks are named by their hashes, and the tests of `verify` and of repair damage them. */
function filesOf({ storage }: Trial) {
  return fs
    .readdirSync(storage, { recursive: true, encoding: 'utf8' })
    .filter((name) => !/(^|\/)blocks\//.test(name) && fs.statSync(join(storage, name)).isFile())
    .sort();
}

function mustBeKept({ storage }: Trial, file: string, bytes: Buffer | null) {
  const folders = fs.readdirSync(storage).filter((name) => name.startsWith('db.damaged-'));
  expect(folders, 'folders of damaged files').not.toEqual([]);
  if (!bytes) return;
  const copies = folders.map((name) => join(storage, name, basename(file))).filter(fs.existsSync);
  const isKept = copies.some((copy) => fs.readFileSync(copy).equals(bytes));
  expect(isKept, 'the damaged file is kept as it was').toBe(true);
}

/** The host is down at first, so that alice has only her own disk to go by. */
async function memberRecovers(trial: Trial, isVital: boolean) {
  const { alice } = trial;
  const started = trial.role === 'a member with upd' ? (await trial.start(alice)).err : '';
  const { lost, said } = await trial.lostByMember();
  if (isVital || lost.length > 0) expect(started + said, 'the first warning').toMatch(/damaged/);
  trial.edit();
  const { commit } = await trial.tryCommit('--offline');

  await trial.start(trial.host);
  await alice.past('sync');
  const gone = lost.length > 0 ? (await trial.lostByMember()).lost : [];
  for (const { name, published } of trial.commits.filter(({ name }) => gone.includes(name))) {
    expect(published, `${name} was published, and is not back`).toBe(false);
    expect(started + said, `the report that ${name} is lost`).toMatch(/lost/);
  }
  if (!commit || lost.length > 0) await trial.commit();
}

async function hostRecovers(trial: Trial, isVital: boolean, file: string) {
  const { host } = trial;
  await trial.start(host);
  if (file.startsWith('allowed/')) await trial.allow();
  if (!isVital) return;
  const log = await host.spawn('upd', ['log']).done;
  mustBeExplained(log);
  expect(log.out, "upd's log").toMatch(/damaged/);
}

/** Only a rebuild reads the journal, so altered bytes stay until `verify` finds and mends them. */
async function journalIsMended({ alice }: Trial) {
  const { problems } = await alice.attempt('verify');
  if (problems.length === 0) return;
  expect(problems).toEqual(['the journal: it is garbled']);
  expect((await alice.json('verify', '--repair')).repaired).toEqual(problems);
}

async function survives(trial: Trial, file: string, damage: (bytes: Buffer) => Buffer | null) {
  const path = join(trial.storage, file);
  const before = fs.readFileSync(path);
  const after = damage(before);
  expect(after).not.toEqual(before);
  if (after) fs.writeFileSync(path, after);
  else fs.rmSync(path);

  const isVital = VITAL.test(file) && before.length > 0;
  if (trial.role === 'a host') await hostRecovers(trial, isVital, file);
  else await memberRecovers(trial, isVital);
  if (file.startsWith('journal/')) await journalIsMended(trial);
  if (isVital) mustBeKept(trial, file, after);
  await trial.mustCarryOn();
  if (trial.role === 'a host') await trial.mustBeOnHost();
}

describe.each(ROLES)('%s recovers', { timeout: TIME_LIMIT_MS }, (role) => {
  test.each(Object.keys(DAMAGE))('from each of its files being %s', async (kind) => {
    const trial = await Trial.of(role);
    const prepare = async () => {
      await trial.reset();
      // One more opening moves the unpublished commits into a table.
      if (role === 'a member with upd') await trial.commit(undefined, '--offline');
    };
    await prepare();
    const sizeOf = (file: string) => fs.statSync(join(trial.storage, file)).size;
    const files = filesOf(trial).filter((file) => kind === 'deleted' || sizeOf(file) > 0);
    for (const part of [/CURRENT/, /MANIFEST/, /\.ldb/, /\.log/])
      expect(files.filter((file) => part.test(file) && sizeOf(file) > 0)).not.toEqual([]);

    // The daemon opens the store as a command does, so there the three kinds share the files out.
    const turn = Object.keys(DAMAGE).indexOf(kind);
    const chosen = files.filter((_, n) => WIDE || role !== 'a member with upd' || n % 3 === turn);
    const failures: string[] = [];
    for (const file of chosen) {
      for (const place of kind === 'deleted' ? [0] : PLACES) {
        const damage = (bytes: Buffer) => DAMAGE[kind](bytes, Math.floor(place * bytes.length));
        await prepare();
        await naming(`${file} ${kind} at ${place}`, () => survives(trial, file, damage)).catch(
          ({ message }) => failures.push(message),
        );
      }
    }
    expect(failures.length, failures.join('\n')).toBe(0);
  });
});
