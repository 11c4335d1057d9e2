// Replays a repository's merges, and a sample of its commits as backports, and compares each result
// with `git merge-tree`. Exits with 1 if both are clean and the files differ in over 1% of them.
import { loadTypeScript } from '../support/load-typescript.js';

const repositories = process.argv.slice(2);
if (repositories.length === 0) {
  console.error('usage: node test/comparisons/merge-trees.js REPOSITORY...');
  process.exit(2);
}

const { replay } = await loadTypeScript(new URL('replay-merges.ts', import.meta.url));
for (const repository of repositories) {
  console.log(repository);
  for (const [sample, counts] of Object.entries(await replay(repository))) {
    console.log(sample, counts);
    if (counts['clean, different'] > 0.01 * counts['clean, identical']) process.exitCode = 1;
  }
}
