import type { PublicKey } from '../../core/ids.ts';
import { type Contact, type Invitation, isFolder, revoking } from '../../core/roster.ts';
import { consentOf, PROJECT_PREFIX_BYTES } from '../../format/amendment.ts';
import {
  formatCode,
  invitationKey,
  MAX_CODE_BUCKETS,
  MAX_CODE_CONTACTS,
  SECRET_BYTES,
} from '../../format/invitation-code.ts';
import { LIMITS } from '../../format/limits.ts';
import { uniqueContacts } from '../../format/text-forms.ts';
import { changeRoster, checkAdmin, sendAmendments } from '../../session/change-roster.ts';
import { catchUp, clientOf, failWithoutMajority, needsHosts } from '../../session/reach-hosts.ts';
import { currentProject, type Session } from '../../session/session.ts';
import { Project } from '../../store/project.ts';
import { updateLocal } from '../../sync/update-local.ts';
import { parseDuration } from '../../system/amounts.ts';
import { PastError } from '../../system/past-error.ts';
import { Handoff } from '../../system/terminal.ts';
import { Cards } from '../../transport/cards.ts';
import { isLoopback } from '../../transport/resolve-contact.ts';
import { listHost } from '../hosts/host.ts';
import { openToOthers, ownComputers, pendingInvitations, revocation } from './invitations.ts';
import { checkedMemberName } from './member.ts';
import { mustBeUpgraded } from './must-be-upgraded.ts';

export const DEFAULT_EXPIRY = '7d';

export interface InviteOptions {
  readOnly?: boolean;
  expires?: string;
  internet?: boolean;
  /** Goes on even though some member or host will have to upgrade. */
  upgrade?: boolean;
}

/** Whom an invitation is for: a new person, or another computer of the inviter's. */
export type Invitee = { name: string } | { label: string };

/** Makes a code that gives one computer a seat. */
export async function invite(session: Session, invitee: Invitee, options: InviteOptions) {
  const { home, reporter } = session;
  const project = currentProject(session);
  const isDevice = 'label' in invitee;
  const name = checkedMemberName(isDevice ? invitee.label : invitee.name);
  const lasts = parseDuration(options.expires ?? DEFAULT_EXPIRY);
  if (session.offline) throw needsHosts(session, 'cannot invite');
  const check = () => (isDevice ? mustBeFreeLabel(project, name) : mustBeFreeName(project, name));
  if (!isDevice) await checkAdmin(session, project, `past invite ${name}`);
  check();
  if (!home.daemon) throw new Handoff(true);

  const client = await clientOf(session, project);
  const round = client && (await updateLocal(client, { everyone: true })).round;
  if (round) failWithoutMajority(session, round);
  await mustBeUpgraded(session, project, round, { ...options, cause: 'has had an invitation' });
  const { internet } = await openToOthers(home, options);
  const isNewHost = project.roster.hosts.length === 0;
  if (isNewHost) {
    await checkAdmin(session, project, 'past share');
    await listHost(session, project, await home.daemon.host(project.id, undefined, 'roaming'));
  }

  const secret = home.world.randomBytes(SECRET_BYTES);
  const { key, consent } = consentOf(invitationKey(secret), project.id, home.identity.key);
  const expires = Math.floor(home.world.clock.now()) + lasts;
  const replaced = () =>
    pendingInvitations(project).filter((one) => one.name === name && one.isDevice === isDevice);
  const isRepeat = replaced().some(({ state }) => state === 'open');
  const named = () => project.payloads.stored(Buffer.from(name));
  const published = isDevice
    ? await sendAmendments(session, project, () => {
        check();
        return [
          ...replaced().map(revocation),
          { type: 'invite', key, consent, expires, name: named() },
        ];
      })
    : await changeRoster(session, project, (roster) => {
        check();
        const { invitations = [], ...rest } = revoking(roster, (one) =>
          replaced().some((old) => old.key === one.key),
        );
        const role = options.readOnly ? 'reader' : 'writer';
        const added: Invitation = { key, owner: null, role, expires, state: 'open', name: named() };
        return { ...rest, invitations: [...invitations, added] };
      });
  if (isRepeat) reporter.warn(`the earlier code for ${name} no longer works`);
  await home.daemon.refresh();

  const contacts = contactsFor(project, (await home.network()).cards);
  const { hosts } = project.roster;
  const hasFolder = hosts.some(isFolder);
  const buckets = hosts.flatMap(({ storage }) => storage?.bucket ?? []).slice(0, MAX_CODE_BUCKETS);
  const code = formatCode({
    project: project.id.slice(0, 2 * PROJECT_PREFIX_BYTES),
    secret,
    internet,
    contacts,
    ...((hasFolder || buckets.length > 0) && { storage: { hasFolder, buckets } }),
  });
  return {
    code,
    name,
    device: isDevice,
    expires: new Date(expires).toISOString(),
    internet,
    host: isNewHost,
    folder: hasFolder,
    bucket: buckets.length > 0,
    published,
  };
}

export async function listInvitations(session: Session) {
  const project = currentProject(session);
  await catchUp(session, project);
  return { invitations: describeInvitations(session, project) };
}

export async function revokeInvitation(session: Session, typed: string) {
  const project = currentProject(session);
  const name = typed.normalize();
  const find = () => {
    const found = pendingInvitations(project).filter((one) => one.name === name);
    if (found.length > 0) return found;
    const person = [...project.members.values()].find((one) => one.name === name && !one.removed);
    const hint = person
      ? `${name} has joined; to undo that, run \`past member remove ${name}\``
      : 'run `past invite --list` to see them';
    throw new PastError(
      'usage',
      'unknown-invitation',
      `no invitation for ${typed} is waiting`,
      hint,
    );
  };
  await catchUp(session, project);
  const isDevice = find().every((one) => one.isDevice);
  if (!isDevice) await checkAdmin(session, project, `past invite --revoke ${name}`);
  const published = isDevice
    ? await sendAmendments(session, project, () => find().map(revocation))
    : await changeRoster(session, project, (roster) =>
        revoking(roster, ({ key }) => find().some((one) => one.key === key)),
      );
  return { name, invitations: describeInvitations(session, project), published };
}

function describeInvitations({ home }: Session, project: Project) {
  return pendingInvitations(project).map(({ name, isDevice, role, expires }) => ({
    name,
    device: isDevice,
    readOnly: role === 'reader',
    expires: new Date(expires).toISOString(),
    expired: home.world.clock.now() > expires,
  }));
}

function mustBeFreeName(project: Project, name: string): void {
  const taken = [...project.members.values()].find(
    (one) => one.name.toLowerCase() === name.toLowerCase(),
  );
  if (!taken) return;
  const hint = taken.removed
    ? `the name stays with the versions that ${taken.name} made, so choose another`
    : `choose another; for a second computer, ${taken.name} runs \`past invite --device LABEL\``;
  throw new PastError('usage', 'name-taken', `the name ${taken.name} is taken`, hint);
}

function mustBeFreeLabel(project: Project, label: string): void {
  const computers = ownComputers(project);
  const name = `${computers[0]?.name}@${label}`;
  checkedMemberName(name);
  const names = [...project.members.values()].map((one) => one.name.toLowerCase());
  if (names.includes(name.toLowerCase()) || computers[0]?.name === label) {
    const hint = 'choose another label; that of a removed computer stays with its versions';
    throw new PastError(
      'usage',
      'name-taken',
      `you already have had a computer called ${label}`,
      hint,
    );
  }
  if (computers.length >= LIMITS.computers) {
    const message = `a member can have at most ${LIMITS.computers} computers, removed ones included`;
    throw new PastError(
      'usage',
      'too-many-members',
      message,
      'ask the administrator to invite you under a new name',
    );
  }
}

/** This computer first, then the hosts, then other members. Loopback is of use only if there is nothing else. */
function contactsFor(project: Project, cards: Cards | undefined): Contact[] {
  const { hosts, seats } = project.roster;
  const addressesOf = (key: PublicKey) => cards?.of(key)?.addresses.slice(0, 2) ?? [];
  const all = uniqueContacts([
    ...addressesOf(project.membership().key),
    ...hosts.flatMap(({ key, contact }) => contact ?? addressesOf(key)),
    ...seats.flatMap(({ key, removed }) => (removed ? [] : addressesOf(key).slice(0, 1))),
  ]);
  const outside = all.filter(({ address }) => !isLoopback(address));
  return (outside.length > 0 ? outside : all).slice(0, MAX_CODE_CONTACTS);
}
