// Any Git repository through `git push` and `git clone`, beside Git's own transport.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { round, Timings } from './figures.js';
import { megabytesIn } from './resources.js';

const REFS = ['refs/heads/*:refs/heads/*', 'refs/tags/*:refs/tags/*'];

/** Tags and branches with their ids, as a clone or its source has them. */
async function refsOf(computer, branches) {
  const listing = await computer.git(
    'for-each-ref',
    '--format=%(objectname) %(refname)',
    branches,
    'refs/tags',
  );
  const lines = listing.replaceAll(branches, '').split('\n');
  return lines.filter((line) => !line.endsWith(' /HEAD')).join('\n');
}

export async function bridge({ link, inLab }, { repo, rev }) {
  const timings = new Timings();
  const notes = [];
  for (const name of ['Git', 'Pastwatch']) {
    await inLab(async (lab) => {
      const isGit = name === 'Git';
      const project = isGit ? null : await lab.project(await lab.hosts(3));
      const url = project?.url ?? (await lab.gitServer());
      const [pusher, cloner] = [project?.alice ?? lab.computer('alice'), lab.computer('bob')];
      pusher.cwd = fs.mkdtempSync(join(lab.root, 'source-'));
      await pusher.git('init', '-q', '-b', 'unborn');
      const tip = (await pusher.git('-C', repo, 'rev-parse', `${rev}^{commit}`)).trim();
      await pusher.git('fetch', '-q', repo, `${tip}:refs/heads/main`);
      await pusher.git('checkout', '-q', 'main');
      await pusher.git('gc', '-q');

      const time = (column, work) => timings.time(name, column, work);
      const pushPeak = await pusher.peakMemory(() =>
        time('push', () => pusher.git('push', '-q', url, ...REFS)),
      );
      const before = link.bytes;
      const clonePeak = await cloner.peakMemory(() =>
        time('clone', () => cloner.git('clone', '-q', url, '.')),
      );
      const wire = round((link.bytes - before) / 1e6);

      const [sent, got] = [
        await refsOf(pusher, 'refs/heads'),
        await refsOf(cloner, 'refs/remotes/origin'),
      ];
      if (sent !== got) throw new Error(`${name}'s clone has other refs than were pushed`);
      await cloner.git('fsck', '--connectivity-only');

      if (isGit) {
        const commits = (await pusher.git('rev-list', '--count', '--all')).trim();
        const tags = (await pusher.git('tag')).split('\n').length - 1;
        const packed = round(megabytesIn(join(pusher.cwd, '.git', 'objects', 'pack')));
        notes.push(`${commits} commits and ${tags} tags; every id is the same after both clones`);
        notes.push(`Git: ${packed} MB packed, ${wire} MB on the wire`);
      } else {
        const reader = lab.computer('reader');
        await timings.time(name, 'past checkout', () => reader.past('checkout', url, '.'));
        await reader.past('status');
        const [plain, withGit] = [reader, cloner].map(({ home }) => round(megabytesIn(home)));
        notes.push(
          `Pastwatch: ${plain} MB in a home (${withGit} with Git's ids), ${wire} MB on the wire`,
        );
        notes.push(`Peak memory: push ${round(pushPeak)} MB, clone ${round(clonePeak)} MB`);
      }

      for (let n = 0; n < 7; n++) {
        fs.appendFileSync(join(pusher.cwd, 'notes.txt'), 'One more line\n');
        await pusher.git('add', 'notes.txt');
        await pusher.git('commit', '-q', '-m', 'Note');
        await time('push one', () => pusher.git('push', '-q', url, 'main'));
        await time('pull one', () => cloner.git('pull', '-q'));
      }
    });
  }
  timings.print('The Git bridge, with no upd, seconds');
  console.log(`\n${notes.join('\n')}`);
}
