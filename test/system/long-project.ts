import { join } from 'node:path';
import { formatProject } from '../../src/format/text-forms.ts';
import { Machine } from '../support/machines.ts';
import { noise } from '../support/noise.ts';
import { Team } from '../support/team.ts';

/** Alice has enough versions for a checkpoint, and no host. They are made in this process, for speed. */
export async function longProject(...flags: string[]) {
  const team = new Team();
  const inside = await team.found({ big: noise(70_000) }, ...flags);
  for (let n = 0; n < 32; n++) await inside.commit({ 'a.txt': `${n}\n` });
  await team.computers.pop()!.close();
  return { alice: new Machine(join(team.root, 'alice')), project: formatProject(team.projectId) };
}
