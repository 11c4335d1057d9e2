import * as fs from 'node:fs';
import { join } from 'node:path';

/** Moves a computer into a packed Git repository of its own, with `rev` as its branch main. */
export async function sourceOf(computer, repo, rev) {
  computer.cwd = fs.mkdtempSync(join(computer.lab.root, 'source-'));
  await computer.git('init', '-q', '-b', 'unborn');
  const tip = (await computer.git('-C', repo, 'rev-parse', `${rev}^{commit}`)).trim();
  await computer.git('fetch', '-q', repo, `${tip}:refs/heads/main`);
  await computer.git('checkout', '-q', 'main');
  await computer.git('gc', '-q');
}
