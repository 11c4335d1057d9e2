// A long Git history through `past git import`, and the everyday commands afterwards.

import * as fs from 'node:fs';
import { join } from 'node:path';
import { round, seconds, Timings } from './figures.js';
import { megabytesIn } from './resources.js';

/** A bare repository that borrows the objects of `repo`, with `rev` as its branch main. */
async function borrow(computer, repo, rev) {
  const source = join(computer.root, 'source.git');
  const ask = async (...args) => (await computer.git('-C', repo, 'rev-parse', ...args)).trim();
  await computer.git('init', '-q', '--bare', '-b', 'main', source);
  const objects = await ask('--path-format=absolute', '--git-path', 'objects');
  fs.writeFileSync(join(source, 'objects', 'info', 'alternates'), `${objects}\n`);
  await computer.git('-C', source, 'update-ref', 'refs/heads/main', await ask(`${rev}^{commit}`));
  return source;
}

export function largeImport({ inLab }, { repo, rev }) {
  return inLab(async (lab) => {
    const { alice: long } = await lab.project([]);
    const source = await borrow(long, repo, rev);
    let [time, versions] = [0, 0];
    const peak = await long.peakMemory(async () => {
      time = await seconds(async () => {
        ({ versions } = await long.json('past', 'git', 'import', source));
      });
    });
    const home = round(megabytesIn(long.home));
    console.log(
      `\n${versions} commits in ${round(time)} s, with a peak of ${round(peak)} MB; the home takes ${home} MB`,
    );

    const { alice: short } = await lab.project([]);
    fs.cpSync(long.cwd, short.cwd, {
      recursive: true,
      verbatimSymlinks: true,
      filter: (path) => path !== join(long.cwd, '.past'),
    });
    await short.past('commit', '-A', '-m', 'First');
    const timings = new Timings();
    for (let n = 0; n < 7; n++) {
      for (const [name, computer] of Object.entries({ long, short })) {
        const run = (...args) =>
          timings.time(`${name} history`, args[0], () => computer.past(...args));
        fs.appendFileSync(join(computer.cwd, 'notes.txt'), 'One more line\n');
        await run('status');
        await run('commit', '-A', '-m', 'Note');
        await run('log', '-n', '10');
      }
    }
    timings.print('The same files with and without their history, with no upd, seconds');
  });
}
