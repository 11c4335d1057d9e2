import { FolderSyncer } from '../../src/daemon/folder-syncer.ts';
import { readFolders } from '../../src/operations/autosync/folders.ts';
import type { Computer } from '../support/team.ts';

/** Turns autosync on, and stands in for `upd`: the test gives the turns, and moves the clock. */
export async function synced(computer: Computer) {
  await computer.past('autosync');
  const log: string[] = [];
  let time = 0;
  const { world } = computer.home;
  const home = {
    ...computer.home,
    world: { ...world, clock: { ...world.clock, monotonic: () => time } },
  };
  const start = () =>
    new FolderSyncer(
      home,
      readFolders(home)[0],
      10_000,
      (line) => log.push(line),
      new AbortController().signal,
    );
  let syncer = start();
  const turn = async (ms = 2000) => {
    time += ms;
    await syncer.takeTurn();
    await computer.settle();
  };
  return {
    computer,
    log,
    turn,
    restart: () => void (syncer = start()),
    heldUp: () => syncer.heldUp?.message,
    /** Hears the news, and takes enough turns for edits to settle. */
    async sync() {
      await computer.run('sync');
      await turn();
      await turn();
    },
  };
}
