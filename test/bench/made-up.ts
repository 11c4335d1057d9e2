// Fills a home, whose daemon must not be running, with more than commands could make in good time.

import { beyond } from '../../src/core/ancestry.ts';
import { Identity, newSecret } from '../../src/format/signing.ts';
import { openHome } from '../../src/session/home.ts';
import { realWorld } from '../../src/store/real-world.ts';
import { noise } from '../support/noise.ts';
import { addLongHistory } from './add-long-history.ts';

async function inProject(directory: string, work) {
  const home = await openHome(realWorld, directory);
  const [id] = await home.store.projectIds();
  await work(home, home.store.project(id)).finally(() => home.store.close());
}

const identityOf = (n: number) => new Identity(newSecret(noise(32, n)));

export function addVersions(directory: string, count: number, perRecord?: number) {
  return inProject(directory, (home, project) => addLongHistory(home, project, count, perRecord));
}

export function addMembers(directory: string, count: number) {
  const added = Array.from({ length: count }, (_, n) => {
    return { key: identityOf(n).key, name: `member-${n}`, role: 'writer', removed: null };
  });
  return inProject(directory, (_, project) => {
    const membership = project.membership();
    const { decisions } = membership;
    const members = [...decisions.members, ...added];
    return project.adoptRoster(() => membership.next({ ...decisions, members }));
  });
}

/** The first `count` of those members commit once each. */
export function commitAsMembers(directory: string, count: number) {
  return inProject(directory, async (home, project) => {
    for (let n = 0; n < count; n++) {
      await addLongHistory({ ...home, identity: identityOf(n) }, project, 1);
    }
  });
}

/** Sends each record to the project's folder by itself, as a commit would have. */
export function publishOneByOne(directory: string) {
  return inProject(directory, async ({ storage }, { id, records, roster, blocks }) => {
    const ask = (method, request) => storage.ask(roster.hosts[0].storage, id, method, request);
    for (const one of beyond(records, records.frontier(), [])) {
      const record = records.get(one);
      for (const block of record.blocks) await ask('putBlock', blocks.read(block.id));
      await ask('put', { roster: null, records: [record.bytes], heads: [], release: null });
    }
  });
}
