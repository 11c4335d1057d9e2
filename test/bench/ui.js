// Times what the page of `past ui` asks for, in histories of several lengths, with no daemon.
// Usage: node test/bench/ui.js [VERSIONS…]

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { makeLongHistory, PAST } from './long-history.js';

const RUNS = 15;
const sizes = process.argv.length > 2 ? process.argv.slice(2).map(Number) : [500, 50_000];

async function measure(link, versions) {
  const ask = async (query) => {
    const response = await fetch(`${link.origin}/-/api/${query}&${link.search.slice(1)}`);
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  };
  const pageAt = async (number) => {
    const { starts } = await ask(`starts?rev=alice:${number}`);
    return `timeline?limit=200&start=${starts[0]}`;
  };
  const file = 'rev=main&path=part-1/file-1.js';
  const queries = {
    pulse: 'pulse?',
    overview: 'overview?',
    'newest page': await pageAt(versions),
    'middle page': await pageAt(Math.ceil(versions / 2)),
    'oldest page': await pageAt(Math.min(versions, 200)),
    version: 'changes?rev=main',
    file: `entry?${file}`,
    'file history, first part': `history?${file}`,
  };
  const medians = {};
  for (const [name, query] of Object.entries(queries)) {
    const times = [];
    for (let run = 0; run < RUNS; run++) {
      const start = performance.now();
      await ask(query);
      times.push(performance.now() - start);
    }
    medians[name] = Math.round(times.sort((a, b) => a - b)[RUNS >> 1]);
  }
  return medians;
}

const results = {};
for (const versions of sizes) {
  const folder = mkdtempSync(join(tmpdir(), 'past-bench-'));
  let ui;
  try {
    const options = await makeLongHistory(folder, versions);
    ui = spawn(process.execPath, [PAST, 'ui', '--port', '0', '--no-open'], options);
    const [line] = await once(ui.stdout, 'data');
    results[`${versions} versions`] = await measure(new URL(String(line)), versions);
  } finally {
    if (ui?.kill()) await once(ui, 'exit');
    rmSync(folder, { recursive: true, force: true });
  }
}
console.log(`Median of ${RUNS} requests, in milliseconds`);
console.table(results);
