// Counts the conflicts in a repository's merges that `resolve --words` settles.
import { loadTypeScript } from '../support/load-typescript.js';

const repositories = process.argv.slice(2);
if (repositories.length === 0) {
  console.error('usage: node test/comparisons/merge-words.js REPOSITORY...');
  process.exit(2);
}

const { compareWords } = await loadTypeScript(new URL('replay-words.ts', import.meta.url));
compareWords(repositories);
