// Runs `resolve --words` on each file that conflicts in a history's merges, and compares the files
// that it settles with what was committed.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MarkedText } from '../../src/core/text/marked-text.ts';
import { mergeText } from '../../src/core/text/merge-text.ts';
import { mergeWords } from '../../src/core/text/merge-words.ts';

const STAGES = /100\d+ (\w+) 1\t([^\0]+)\0(?:100\d+) (\w+) 2\t\2\0(?:100\d+) (\w+) 3\t\2\0/g;

function measure(clone: string) {
  const git = (...args: string[]) =>
    spawnSync('git', ['-C', clone, ...args], { maxBuffer: 2 ** 30 }).stdout;
  const totals = { hunks: 0, settled: 0, tooLarge: 0, files: 0, settledWhole: 0, asCommitted: 0 };
  const merges = git('rev-list', '--min-parents=2', '--max-parents=2', '--parents', 'HEAD');
  for (const line of merges.toString().trim().split('\n')) {
    const [commit, ...parents] = line.split(' ');
    const conflicts = git('merge-tree', '--write-tree', '-z', ...parents).toString();
    for (const [, baseId, path, ...sides] of conflicts.matchAll(STAGES)) {
      const [base, mine, theirs] = [baseId, ...sides].map((id) => git('cat-file', 'blob', id));
      const merged = mergeText(base, mine, theirs, { mine: 'mine', theirs: 'theirs' });
      const text = merged?.conflicts && MarkedText.read(merged.bytes, { base, mine, theirs });
      if (!text) continue;
      let left = 0;
      const bytes = text.rewrite((hunk) => {
        const lines = mergeWords({ base: [], ...hunk });
        if (typeof lines !== 'string') return lines;
        if (lines === 'too-large') totals.tooLarge++;
        return void left++;
      });
      totals.files++;
      totals.hunks += text.hunks.length;
      totals.settled += text.hunks.length - left;
      if (left > 0) continue;
      totals.settledWhole++;
      if (git('cat-file', 'blob', `${commit}:${path}`).equals(bytes)) totals.asCommitted++;
    }
  }
  return totals;
}

export function compareWords(repositories: string[]): void {
  for (const repository of repositories) {
    // Git writes the objects of the merges that it tries.
    const clone = mkdtempSync(join(tmpdir(), 'pastwatch-words-'));
    try {
      execFileSync('git', ['clone', '--quiet', '--bare', '--shared', repository, clone]);
      console.log(repository, measure(clone));
    } finally {
      rmSync(clone, { recursive: true });
    }
  }
}
