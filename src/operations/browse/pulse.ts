import { createHash } from 'node:crypto';
import { join } from 'node:path';
import type { Project } from '../../store/project.ts';
import { readState } from '../../workdir/state-file.ts';
import { findTop, META } from '../../workdir/workdir.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { waitingRecords } from './outbox.ts';

/** Where the working directory stands. It is read without finishing or repairing anything. */
export function standing({ cwd }: Session, project: Project) {
  const top = findTop(cwd) ?? cwd;
  const { branch, version } = readState(join(top, META, 'state')).now;
  return { top, branch, version: version && project.tree.has(version) ? version : null };
}

/** Cheap enough to ask for every few seconds. `mark` changes whenever the overview would. */
export function pulse(session: Session) {
  const project = currentProject(session);
  const state = [
    project.records.frontier(),
    project.roster.seq,
    waitingRecords(project),
    standing(session, project),
  ];
  const lastSync = project.tables.lastSync.get();
  return {
    mark: createHash('sha256').update(JSON.stringify(state)).digest('hex'),
    daemon: session.home.daemon !== undefined,
    lastSync: lastSync === undefined ? null : new Date(lastSync).toISOString(),
  };
}
