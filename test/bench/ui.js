// Times what the page of `past ui` asks for, in histories of two lengths, with no daemon.

import { once } from 'node:events';
import { loadTypeScript } from '../support/load-typescript.js';
import { Timings } from './figures.js';

const RUNS = 15;

async function measure(timings, link, versions) {
  const ask = async (query) => {
    const response = await fetch(`${link.origin}/-/api/${query}&${link.search.slice(1)}`);
    if (!response.ok) throw new Error(await response.text());
    return response.json();
  };
  const pageOf = async (query) => {
    const { starts } = await ask(query);
    return `timeline?limit=200&order=recent${starts.map((id) => `&start=${id}`).join('')}`;
  };
  const pageAt = (number) => pageOf(`starts?rev=alice:${number}`);
  const file = 'rev=main&path=part-1/file-1.js';
  const queries = {
    pulse: 'pulse?',
    overview: 'overview?',
    'first page of all branches': await pageOf('overview?'),
    'newest page': await pageAt(versions),
    'middle page': await pageAt(Math.ceil(versions / 2)),
    'oldest page': await pageAt(Math.min(versions, 200)),
    version: 'changes?rev=main',
    file: `entry?${file}`,
    'file history, first part': `history?${file}`,
  };
  for (const [name, query] of Object.entries(queries)) {
    for (let run = 0; run < RUNS; run++)
      await timings.time(name, `${versions} versions`, () => ask(query));
  }
}

export async function ui({ inLab }) {
  const { addVersions } = await loadTypeScript(new URL('made-up.ts', import.meta.url));
  const timings = new Timings();
  for (const versions of [500, 50_000]) {
    await inLab(async (lab) => {
      const { alice } = await lab.project([]);
      await addVersions(alice.home, versions);
      await alice.past('update');
      const server = alice.start(['past', 'ui', '--port', '0', '--no-open']);
      lab.pids.add(server.pid);
      const [line] = await once(server.stdout, 'data');
      await measure(timings, new URL(String(line)), versions);
    });
  }
  timings.print('Requests of the web page, seconds');
}
