import { daemonsOf } from '../../core/roster.ts';
import { PastError } from '../../system/past-error.ts';
import { count } from '../../system/phrases.ts';
import { REPLICAS } from '../../replication/placement.ts';
import { type Coding, WIDEST_CODING } from '../../format/fragment.ts';
import { changeRoster, checkAdmin } from '../../session/change-roster.ts';
import { currentProject, type Session } from '../../session/session.ts';

/** Shows how large blocks are coded or, given `2-of-5` or the like, changes it. */
export async function coding(session: Session, typed?: string) {
  const project = currentProject(session);
  let published: boolean | null = null;
  if (typed !== undefined) {
    const { needed, total } = parseCoding(typed);
    await checkAdmin(session, project, `past host coding ${needed}-of-${total}`);
    published = await changeRoster(session, project, (roster) => {
      const same = roster.coding.needed === needed && roster.coding.total === total;
      return same ? null : { ...roster, coding: { needed, total } };
    });
  }

  const { roster } = project;
  const hostsNeeded = Math.max(REPLICAS, roster.coding.total);
  const daemons = daemonsOf(roster.hosts);
  const inUse = daemons.length >= hostsNeeded;
  if (!inUse && typed !== undefined) {
    const has =
      count(daemons.length, 'host') + (daemons.length < roster.hosts.length ? ' with upd' : '');
    session.reporter.warn(
      `blocks are kept whole until the project has ${hostsNeeded} hosts, and it has ${has}`,
      'add hosts with `past host add`',
    );
  }
  return { coding: roster.coding, inUse, hostsNeeded, published };
}

function parseCoding(typed: string): Coding {
  const [, needed = NaN, total = NaN] = (
    /^(\d+)[- ]?(?:of|\/)[- ]?(\d+)$/.exec(typed.trim()) ?? []
  ).map(Number);
  const most = WIDEST_CODING;
  if (needed >= 1 && needed < total && needed <= most.needed && total <= most.total) {
    return { needed, total };
  }
  throw new PastError(
    'usage',
    'bad-coding',
    `'${typed}' is not a coding that can be used`,
    `give NEEDED-of-TOTAL, from 1-of-2 to ${most.needed}-of-${most.total}, with NEEDED the smaller`,
  );
}
