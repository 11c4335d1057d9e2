import { execFileSync } from 'node:child_process';
import { readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { bundleTypeScript } from '../../support/load-typescript.js';
import { scratch } from '../../support/scratch.ts';
import {
  commitThrough,
  type Fault,
  mustEndSound,
  mustSurviveRestart,
  startDaemons,
  startThrough,
} from './passing-faults.ts';
import { type Role, ROLES, SIZES, TIME_LIMIT_MS, Trial, WIDE } from './trial.ts';

const SOURCE = fileURLToPath(new URL('inject-faults.c', import.meta.url));
const KINDS = ['write', 'short', 'sync', 'rename', 'open', 'read'];
const UNTIL_IT_ENDS = 1_000_000;
const MORE_SWEEPS = 3;

function buildInjector() {
  const control = scratch();
  const [injector, plan, struck] = ['injector', 'plan', 'struck'].map((one) => join(control, one));
  execFileSync('gcc', ['-o', injector, SOURCE]);
  return { control, injector, plan, struck };
}

/** Every process of the victim runs under inject-faults. */
async function onFailingDisk(role: Role) {
  const { control, injector, plan, struck } = buildInjector();
  const trial = await Trial.of(role);
  await trial.reset();
  trial.victim.launcher = [injector, trial.storage, control];
  await startDaemons(trial);

  const failing = (kind: string, skip: number, count: number): Fault => ({
    name: `${kind} number ${skip + 1} fails${count > 1 ? ', and all after it' : ''}`,
    begin() {
      writeFileSync(struck, '');
      writeFileSync(`${plan}.new`, `${kind} ${skip} ${count}\n`);
      renameSync(`${plan}.new`, plan);
    },
    end: () => rmSync(plan),
  });

  /** Moves the fault to later calls until none is left. Gives the calls that failed, one a line. */
  const sweep = async (kind: string, stride: number, meet: (fault: Fault) => Promise<unknown>) => {
    let all = '';
    for (let step = 0, strikes = 'some'; strikes !== ''; step++) {
      const [skip, lasts] = [WIDE ? step >> 1 : step * stride, step % 2 === 1];
      await meet(failing(kind, skip, lasts ? UNTIL_IT_ENDS : 1));
      all += strikes = readFileSync(struck, 'utf8');
    }
    return all;
  };
  return { trial, sweep };
}

/** How many calls the usual run moves on by, where a database is opened and they are many. */
const STRIDES = { write: 3, short: 3, sync: 2, rename: 1, open: 5, read: 3 };
/** Blocks need a varying number of syncs, so with them a sweep can step over the database's. */
const USUAL_SIZES = { short: SIZES.spanning, sync: SIZES.small };

describe.each(ROLES)('I/O errors under %s', { timeout: TIME_LIMIT_MS }, (role) => {
  test.each(KINDS)('lose no commit: %s', async (kind) => {
    const { trial, sweep } = await onFailingDisk(role);
    let strikes = '';
    // A host that cannot read its list of projects cannot end a lease, which then has to run out.
    const isSlow = role === 'a host' && ['open', 'read'].includes(kind);
    const stride = role === 'a member' || isSlow ? STRIDES[kind] : 1;
    const sweepCommits = async () => {
      for (const size of WIDE ? Object.values(SIZES) : [USUAL_SIZES[kind] ?? SIZES.large])
        strikes += await sweep(kind, stride, (fault) => commitThrough(trial, fault, size));
    };
    await sweepCommits();
    if (role !== 'a member') {
      await mustSurviveRestart(trial);
      if (role !== 'a host') await trial.start(trial.alice);
      strikes += await sweep(kind, 2 * STRIDES[kind], (fault) => startThrough(trial, fault));
    }
    // A compaction in the background makes calls too, and can draw the fault meant for the log.
    const inDatabase = new RegExp(`^${kind} .*/db/`, 'm');
    for (let more = 0; more < MORE_SWEEPS && !inDatabase.test(strikes); more++) {
      await mustSurviveRestart(trial);
      if (role === 'a member with upd') await trial.start(trial.alice);
      await sweepCommits();
    }
    await mustEndSound(trial);
    expect(strikes).toMatch(inDatabase);
  });
});

test.each([
  [0, /\.ldb$/],
  [1, /\/db$/],
  [2, /MANIFEST-\d+$/],
])('a compaction whose sync number %i failed does not fail a later write', async (skip, file) => {
  const { control, injector, plan, struck } = buildInjector();
  const folder = scratch();
  const module = await bundleTypeScript(new URL('../../support/level.ts', import.meta.url));
  // LevelDB starts a compaction when its log passes 4 MiB.
  const script = `
    import * as fs from 'node:fs';
    import { setTimeout } from 'node:timers/promises';
    const [module, folder, plan, struck] = process.argv.slice(1);
    const level = await (await import(module)).openLevel(folder + '/db');
    fs.writeFileSync(plan, 'sync ${skip} 1\\n');
    for (const key of ['a', 'b']) await level.write([[key, Buffer.alloc(5 * 2 ** 20)]], false);
    while (!fs.existsSync(struck)) await setTimeout(20);
    await setTimeout(200);
    await level.write([['c', Buffer.of(1)]], true);
    console.log((await level.keys({ gte: 'a', lt: 'd' })).join());
    await level.close();`;
  const node = [process.execPath, '--input-type=module', '-e', script];
  const out = execFileSync(injector, [folder, control, ...node, module, folder, plan, struck], {
    timeout: 60_000,
  });
  expect(readFileSync(struck, 'utf8').trim()).toMatch(file);
  expect(out.toString()).toBe('a,b,c\n');
});

test('a log survives, from whichever read on the disk fails while its database opens', async () => {
  const { control, injector, plan, struck } = buildInjector();
  const folder = scratch();
  const module = await bundleTypeScript(new URL('../../support/level.ts', import.meta.url));
  const script = `
    import * as fs from 'node:fs';
    const [module, folder, plan, struck] = process.argv.slice(1);
    const { openLevel } = await import(module);
    for (let skip = 0; skip === 0 || fs.statSync(struck).size > 0; skip++) {
      const path = folder + '/' + skip;
      // The second opening moves the first row to a table.
      for (const key of ['a', 'b']) {
        const level = await openLevel(path);
        await level.write([[key, Buffer.of(1)]], true);
        await level.close();
      }
      fs.writeFileSync(struck, '');
      fs.writeFileSync(plan, 'read ' + skip + ' ${UNTIL_IT_ENDS}\\n');
      await openLevel(path).then((level) => level.close(), () => {});
      fs.rmSync(plan);
      const level = await openLevel(path);
      console.log((await level.keys({ gte: 'a', lt: 'c' })).join());
      await level.close();
    }`;
  const node = [process.execPath, '--input-type=module', '-e', script];
  const out = execFileSync(injector, [folder, control, ...node, module, folder, plan, struck], {
    timeout: 100_000,
  });
  const found = out.toString().trim().split('\n');
  expect(found.length).toBeGreaterThan(5);
  expect(found).toEqual(found.map(() => 'a,b'));
});
