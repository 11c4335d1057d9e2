import { cpSync, rmSync } from 'node:fs';
import type { Computer } from './team.ts';

/** Another computer with the same home and working directory, as after restoring a backup. */
export async function copyOf(original: Computer) {
  const copy = await original.team.computer(`copy-of-${original.name}`);
  await Promise.all([original.close(), copy.close()]);
  rmSync(copy.homeDirectory, { recursive: true });
  cpSync(original.homeDirectory, copy.homeDirectory, { recursive: true });
  cpSync(original.cwd, copy.cwd, { recursive: true });
  await Promise.all([original.open(), copy.open()]);
  return copy;
}
