import { expect, test } from 'vitest';
import { applyPending } from '../../src/store/apply-pending.ts';
import { seeded } from '../support/seeded.ts';
import { pair } from '../support/team.ts';
import { treeSummary } from '../support/tree-summary.ts';

/** Three members commit, merge, tag and branch, mostly offline; one is removed and goes on. */
async function tangledHistory(seed: number) {
  const random = seeded(seed);
  const { team, alice, bob } = await pair({ start: '' });
  const carol = await team.join('carol');
  const rosters = [alice.project.roster];
  for (let step = 0; step < 60; step++) {
    const member = random.pick([alice, bob, carol]);
    const commit = () => {
      member.write({ [`${member.name}-${step}`]: String(step) });
      return member.run('commit', '-A', '-m', `Step ${step}`, '--offline');
    };
    await random.pick([
      commit,
      commit,
      commit,
      () => member.run('sync'),
      () => member.run('update'),
      () => member.run('merge').then(commit),
      () => member.run('tag', `v${step % 3}`, '--offline'),
      () => member.run('branch', `b${step % 2}`, '--offline'),
      () => member.run('branch', '--close', '--offline'),
      () => member.run('update', '-r', 'main'),
    ])();
    if (step === 35) await alice.past('member', 'remove', 'carol', '--offline');
  }
  rosters.push(alice.project.roster);
  const records = new Map();
  for (const { project } of [alice, bob, carol]) {
    for (const id of await project.tables.records.keys()) records.set(id, project.records.get(id));
  }
  return { team, rosters, records: [...records.values()] };
}

test.each([1, 2, 3])(
  'records in any order, with repeats and gaps, give one tree (seed %i)',
  async (seed) => {
    const { team, rosters, records } = await tangledHistory(seed);
    const random = seeded(`deliveries ${seed}`);
    const deliver = async (name: string, arrivals) => {
      const project = await (await team.computer(name)).home.store.addProject(rosters[0]);
      for (const arrival of arrivals) {
        if ('seats' in arrival) await project.adoptRoster(() => arrival);
        else await project.change((view) => view.records.hold(arrival), { sync: false });
        if (random.chance(0.5)) await applyPending(project);
      }
      await applyPending(project);
      return treeSummary(project);
    };
    const scramble = (arrivals) =>
      random.shuffle([...arrivals, ...arrivals.filter(() => random.chance(0.3))]);

    const whole = await deliver('in-order', [...rosters, ...records]);
    expect(whole.versions.length).toBeGreaterThan(8);
    expect(await deliver('roster-last', [...records, ...rosters])).toEqual(whole);
    for (let round = 0; round < 4; round++) {
      expect(await deliver(`all-${round}`, scramble([...rosters, ...records]))).toEqual(whole);
      const some = [...rosters, ...records.filter(() => random.chance(0.9))];
      expect(await deliver(`gaps-${round}`, scramble(some))).toEqual(
        await deliver(`same-gaps-${round}`, some),
      );
    }
  },
);
