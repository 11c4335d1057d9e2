// Compares mergeText with `git merge-file` on every file that both sides of a merge commit changed.
// Exits with 1 unless at least 99% of Git's clean merges come out byte for byte the same.
import { execFileSync, spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { loadEngine } from './load-engine.js';

const USAGE = 'usage: node test/comparisons/merge-file.js [--keep DIRECTORY] REPOSITORY...';
const LABELS = { mine: 'mine', theirs: 'theirs' };
const TARGET = 0.99;
const maxBuffer = 2 ** 30;

/** Each outcome, and whether its cases are listed one by one. */
const OUTCOMES = {
  'clean, identical': false,
  'clean, different': true,
  'only Git is clean': true,
  'only Pastwatch is clean': true,
  'both conflict': false,
  'binary to Git': false,
  'depends on the order of the sides': true,
};

function git(repository, ...args) {
  return execFileSync('git', ['-C', repository, ...args], { maxBuffer });
}

/** The regular files that differ between two commits, by path, with their blobs before and after. */
function modifiedFiles(repository, from, to) {
  const listing = git(repository, 'diff-tree', '-r', '-z', '--diff-filter=M', from, to).toString();
  const files = new Map();
  for (const [, before, after, path] of listing.matchAll(
    /:100\d+ 100\d+ (\w+) (\w+) M\0(.*?)\0/gs,
  )) {
    if (before !== after) files.set(path, { before, after });
  }
  return files;
}

/** Each distinct triple of blobs in which all three differ. */
function* changedOnBothSides(repository) {
  const merges = git(repository, 'rev-list', '--all', '--merges', '--parents').toString();
  const seen = new Set();
  for (const line of merges.split('\n').filter(Boolean)) {
    const [commit, first, ...others] = line.split(' ');
    for (const other of others) {
      const base = spawnSync('git', ['-C', repository, 'merge-base', first, other])
        .stdout.toString()
        .trim();
      if (base === '' || base === first || base === other) continue;
      const theirFiles = modifiedFiles(repository, base, other);
      for (const [path, { before, after }] of modifiedFiles(repository, base, first)) {
        const theirs = theirFiles.get(path)?.after;
        const blobs = [before, after, theirs];
        if (theirs === undefined || theirs === after || seen.has(blobs.join())) continue;
        seen.add(blobs.join());
        yield { commit, path, blobs };
      }
    }
  }
}

function readBlobs(repository, ids) {
  const args = ['-C', repository, 'cat-file', '--batch=%(objectsize)'];
  let rest = execFileSync('git', args, { input: ids.join('\n'), maxBuffer });
  return ids.map((id) => {
    const start = rest.indexOf('\n') + 1;
    const size = Number(rest.toString('latin1', 0, start));
    if (Number.isNaN(size)) throw new Error(`${repository} lacks the blob ${id}`);
    const blob = rest.subarray(start, start + size);
    rest = rest.subarray(start + size + 1);
    return blob;
  });
}

function writeFiles(directory, files) {
  mkdirSync(directory, { recursive: true });
  for (const [name, bytes] of Object.entries(files)) writeFileSync(join(directory, name), bytes);
}

/** Null when Git takes a file to be binary. */
function mergeWithGit(scratch, files) {
  writeFiles(scratch, files);
  const args = ['-c', 'merge.conflictStyle=merge', 'merge-file', '-p', 'mine', 'base', 'theirs'];
  const { status, stdout, stderr } = spawnSync('git', args, { cwd: scratch, maxBuffer });
  if (stderr.includes('binary')) return null;
  if (status === null || status > 127) throw new Error(`git merge-file failed: ${stderr}`);
  return { bytes: stdout, conflicts: status };
}

function classify(gits, ours, swapped) {
  const isClean = (result) => result?.conflicts === 0;
  const isSame = (a, b) => Buffer.compare(a.bytes, b.bytes) === 0;
  if (isClean(ours) !== isClean(swapped) || (isClean(ours) && !isSame(ours, swapped))) {
    return 'depends on the order of the sides';
  }
  if (gits === null) return 'binary to Git';
  if (!isClean(gits)) return isClean(ours) ? 'only Pastwatch is clean' : 'both conflict';
  if (!isClean(ours)) return 'only Git is clean';
  return isSame(gits, ours) ? 'clean, identical' : 'clean, different';
}

/** Says whether a clean result is what the merge's author committed. */
function verdict(repository, commit, path, result) {
  const committed = spawnSync('git', ['-C', repository, 'cat-file', 'blob', `${commit}:${path}`], {
    maxBuffer,
  });
  return committed.stdout.equals(result.bytes) ? 'as committed' : 'not as committed';
}

function compareRepository(repository, { mergeText, scratch, keep }) {
  const counts = Object.fromEntries(Object.keys(OUTCOMES).map((outcome) => [outcome, 0]));
  for (const { commit, path, blobs } of changedOnBothSides(repository)) {
    const [base, mine, theirs] = readBlobs(repository, blobs);
    const gits = mergeWithGit(scratch, { base, mine, theirs });
    const ours = mergeText(base, mine, theirs, LABELS);
    const outcome = classify(gits, ours, mergeText(base, theirs, mine, LABELS));
    counts[outcome]++;
    if (!OUTCOMES[outcome]) continue;
    const notes = Object.entries({ Git: gits, Pastwatch: ours })
      .filter(([, result]) => result?.conflicts === 0)
      .map(([name, result]) => `${name} ${verdict(repository, commit, path, result)}`);
    console.log(`  ${outcome}: ${commit.slice(0, 10)} ${path} (${notes.join(', ')})`);
    if (keep === undefined) continue;
    const results = { git: gits?.bytes ?? '', pastwatch: ours?.bytes ?? '' };
    const name = `${commit.slice(0, 10)}-${path.replaceAll('/', '-')}`;
    writeFiles(join(keep, name), { base, mine, theirs, ...results });
  }
  return counts;
}

const { values, positionals: repositories } = parseArgs({
  options: { keep: { type: 'string' } },
  allowPositionals: true,
});
if (repositories.length === 0) {
  console.error(USAGE);
  process.exit(2);
}

const { mergeText } = await loadEngine();
const scratch = mkdtempSync(join(tmpdir(), 'pastwatch-compare-'));
const results = [];
try {
  for (const repository of repositories) {
    console.log(repository);
    const counts = compareRepository(repository, { mergeText, scratch, keep: values.keep });
    for (const [outcome, count] of Object.entries(counts)) {
      console.log(`${String(count).padStart(7)} ${outcome}`);
    }
    results.push(counts);
  }
} finally {
  rmSync(scratch, { recursive: true });
}

const total = (outcome) => results.reduce((sum, counts) => sum + counts[outcome], 0);
const identical = total('clean, identical');
const clean = identical + total('clean, different') + total('only Git is clean');
const share = clean === 0 ? '' : ` (${((100 * identical) / clean).toFixed(2)}%)`;
console.log(`${identical} of Git's ${clean} clean merges are identical${share}`);
if (identical < TARGET * clean || total('depends on the order of the sides') > 0)
  process.exitCode = 1;
