import type { Amendment } from '../../core/amend-roster.ts';
import { PastError } from '../../system/past-error.ts';
import type { Member } from '../../core/roster.ts';
import { formatKey } from '../../format/text-forms.ts';
import { Project } from '../../store/project.ts';
import { sendAmendments } from '../../session/change-roster.ts';
import { catchUp } from '../../session/reach-hosts.ts';
import { ownComputers, pendingInvitations, revocation } from './invitations.ts';
import { lastRecords } from './last-records.ts';
import { memberName } from '../../session/names.ts';
import { resolveRevision } from '../../session/resolve-revision.ts';
import { currentProject, type Session } from '../../session/session.ts';

export async function listDevices(session: Session) {
  const project = currentProject(session);
  await catchUp(session, project);
  return { devices: describeDevices(project) };
}

/** Ends the log of another of this person's computers where this one has read it to, or `after` a version. */
export async function removeDevice(session: Session, typed: string, { after }: { after?: string }) {
  const project = currentProject(session);
  await catchUp(session, project);
  const wanted = typed.trim().normalize();
  const present = () => ownComputers(project).filter(({ removed }) => !removed);
  const target = present().find((one) => one.name === wanted || labelOf(project, one) === wanted);
  if (!target) {
    const hint = 'run `past device list` to see them';
    throw new PastError('usage', 'unknown-device', `you have no computer called ${typed}`, hint);
  }
  const { key, name } = target;
  if (key === project.roster.admin) {
    const hint =
      'run `past admin transfer NAME` there first; if it is lost, run `past admin succeed`';
    throw new PastError('usage', 'is-admin', `${name} is the administrator's computer`, hint);
  }
  if (key === session.home.identity.key) {
    const hint =
      'run the command on another of your computers, or ask the administrator to remove you';
    throw new PastError('usage', 'this-device', `${name} is this computer`, hint);
  }

  const version = after === undefined ? undefined : (await resolveRevision(project, after)).id;
  const last = await lastRecords(project, key, version);
  const published = await sendAmendments(session, project, () => {
    const keeps = present()
      .map((one) => one.key)
      .filter((one) => one !== key);
    // What the removed computer signed stops counting, so its own removals are signed again.
    const { body } = project.roster;
    const unsigned = ownComputers(project).filter(
      (one) => !body.seats.find((seat) => seat.key === one.key)?.removed,
    );
    const removals = unsigned.flatMap((one) =>
      one.removed ? { key: one.key, ...one.removed } : [],
    );
    // It may know the codes that are still waiting.
    const codes = pendingInvitations(project).filter(({ isDevice }) => isDevice);
    return [
      ...[{ key, last }, ...removals].map((one): Amendment => ({ type: 'revoke', ...one, keeps })),
      ...codes.map(revocation),
    ];
  });
  return { label: labelOf(project, target), devices: describeDevices(project), published };
}

function describeDevices(project: Project) {
  return ownComputers(project)
    .filter(({ removed }) => !removed)
    .map((one) => ({
      label: labelOf(project, one),
      name: one.name,
      key: formatKey(one.key),
      current: one.key === project.membership().key,
    }));
}

/** A person's first computer has no label, and goes by their name. */
function labelOf(project: Project, { key, name, owner }: Member): string {
  const prefix = `${memberName(project, key)}@`;
  return owner && name.startsWith(prefix) ? name.slice(prefix.length) : name;
}
