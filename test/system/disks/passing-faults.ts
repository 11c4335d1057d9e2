// A disk that fails for a while must cost no commit, and need no help once it works again.

import { expect } from 'vitest';
import type { Trial } from './trial.ts';

export interface Fault {
  name: string;
  begin(): void;
  end(): void;
}

/** Runs `work` under the fault. */
async function under<T>(fault: Fault, work: () => Promise<T>) {
  fault.begin();
  try {
    return await work();
  } finally {
    fault.end();
  }
}

/** Names the fault in any failure, so that it can be repeated. */
export async function naming<T>(name: string, work: () => Promise<T>) {
  try {
    return await work();
  } catch (error) {
    error.message = `${name}: ${error.message}`;
    throw error;
  }
}

export async function startDaemons(trial: Trial) {
  await trial.start(trial.host);
  if (trial.role === 'a member with upd') await trial.start(trial.alice);
}

/** One commit meets the fault, and another follows it. Gives what the first one said, if it suffered. */
export function commitThrough(trial: Trial, fault: Fault, size: number) {
  return naming(`${fault.name}, in a commit of ${size} bytes`, async () => {
    trial.edit(size);
    const { outcome, commit } = await under(fault, () => trial.tryCommit());
    if (trial.role === 'a member') {
      // The next fault then meets a commit that no host could give back.
      await trial.commit(undefined, '--offline');
    } else {
      const { published, warnings } = await trial.commit();
      expect(published, `published once the disk works: ${warnings}`).toBe(true);
      expect((await trial.victim.upd('status')).pid, 'the same daemon').toBe(trial.victim.pid);
    }
    return commit?.published ? '' : outcome.out + outcome.err;
  });
}

/** The victim's daemon starts under the fault, with a commit in its log that nobody will resend. */
export function startThrough(trial: Trial, fault: Fault) {
  return naming(`${fault.name}, as upd starts`, async () => {
    const { victim, host } = trial;
    if (victim !== host && host.pid) await host.kill();
    await trial.commit(undefined, ...(victim === host ? [] : ['--offline']));
    await victim.kill();
    const { code, out } = await under(fault, () => trial.tryStart(victim));
    if (code !== 0) await trial.start(victim);
    await mustHaveLostNothing(trial);
    return code === 0 ? '' : out;
  });
}

async function mustHaveLostNothing(trial: Trial) {
  if (trial.role === 'a host') return trial.mustBeOnHost();
  const { lost, said } = await trial.lostByMember();
  expect(lost, `acknowledged commits that are gone. ${said}`).toEqual([]);
}

/** Alice's daemon stays off, so that nobody can put back what the victim lost. */
export async function mustSurviveRestart(trial: Trial) {
  await trial.powerOff();
  await trial.start(trial.host);
  await mustHaveLostNothing(trial);
}

export async function mustEndSound(trial: Trial) {
  await mustSurviveRestart(trial);
  if (trial.role !== 'a host') await trial.mustBeOnHost();
  await trial.commit();
  await trial.mustCarryOn();
}
