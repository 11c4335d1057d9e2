import { createHash } from 'node:crypto';
import { currentProject, type Session } from '../../session/session.ts';
import { waitingRecords } from './outbox.ts';
import { standing } from './view.ts';

/** Cheap enough to ask for every few seconds. `mark` changes whenever the overview would. */
export function pulse(session: Session) {
  const project = currentProject(session);
  const state = [
    project.records.frontier(),
    project.roster.seq,
    waitingRecords(project),
    standing(session),
  ];
  const lastSync = project.tables.lastSync.get();
  return {
    mark: createHash('sha256').update(JSON.stringify(state)).digest('hex'),
    daemon: session.home.daemon !== undefined,
    lastSync: lastSync === undefined ? null : new Date(lastSync).toISOString(),
  };
}
