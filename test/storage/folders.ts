import * as fs from 'node:fs';
import { join } from 'node:path';
import type { Team } from '../support/team.ts';
import { type Site, teamOn } from './acceptance.ts';

/** The paths of the files under a folder. */
export function filesIn(top: string, below = '') {
  const start = join(top, 'past-data', below);
  const paths = fs.readdirSync(start, { recursive: true }).map((name) => join(start, String(name)));
  return paths.filter((path) => !fs.lstatSync(path).isDirectory()).sort();
}

export const logsIn = (top: string) =>
  filesIn(top, 'logs').filter((path) => /\/log-[^/]*$/.test(path));

export function folderSite({ root }: Team): Site & { path: string } {
  const path = join(root, 'shared folder');
  return {
    path,
    host: `folder:${path}`,
    joinFlags: ['--from', `folder:${path}`],
    locks: false,
    setDown(isDown) {
      // What is left is an empty mount point, and `rmdir` fails if anything was written into it.
      if (!isDown) fs.rmdirSync(path);
      fs.renameSync(
        ...((isDown ? [path, `${path}-away`] : [`${path}-away`, path]) as [string, string]),
      );
      if (isDown) fs.mkdirSync(path);
    },
    loseBlock: () => fs.rmSync(filesIn(path, 'blocks')[0]),
  };
}

export async function teamOnFolder(...flags: string[]) {
  const made = await teamOn(folderSite, ...flags);
  const { path } = folderSite(made.team);
  let strangers = 0;
  /** What a new computer gets from a copy of the folder. */
  const checkOut = async (from = path) => {
    const stranger = await made.computer(`stranger-${strangers++}`);
    const { err } = await stranger.past('checkout', `folder:${from}`, '.');
    return { stranger, tree: stranger.tree(), err };
  };
  return { ...made, path, checkOut };
}
