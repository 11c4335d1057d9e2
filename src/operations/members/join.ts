import type { ProjectId, PublicKey } from '../../core/ids.ts';
import { isActive } from '../../core/roster.ts';
import { DEFAULT_BRANCH } from '../../core/version.ts';
import { storageHost } from '../../format/bucket-codec.ts';
import { type Code, invitationKey, parseCode } from '../../format/invitation-code.ts';
import { Membership } from '../../format/membership.ts';
import type { SignedRoster } from '../../format/signed-roster.ts';
import { formatProject } from '../../format/text-forms.ts';
import { claimSeat, type Lead } from '../../peers/claim-seat.ts';
import { describeFork, memberName } from '../../session/names.ts';
import { needsHosts } from '../../session/reach-hosts.ts';
import type { Session } from '../../session/session.ts';
import { withHistory } from '../../session/with-history.ts';
import { PastError } from '../../system/past-error.ts';
import { fetchProject } from '../hosts/fetch-project.ts';
import { findInPlace, rememberPlace } from '../hosts/find-in-place.ts';
import { isPlace, parsePlace } from '../hosts/parse-place.ts';
import { checkoutJoined } from '../working/checkout.ts';
import { openToOthers } from './invitations.ts';

/** Becomes the member that a code is for, and checks the project out. `words` are the code and then DIR. */
export async function joinProject(
  session: Session,
  words: string[],
  { from, depth }: { from?: string; depth?: number } = {},
) {
  const { home, patienceMs, reporter } = session;
  const { code, rest } = parseCode(words);
  if (rest.length > 1) {
    const hint =
      'give only the code and a folder; put quotes around a folder with spaces in its name';
    throw new PastError('usage', 'wrong-call', `'${rest.join(' ')}' follows the code`, hint);
  }
  if (session.offline) throw needsHosts(session, 'cannot join');

  const source = formatProject(code.project.padEnd(64, '0') as ProjectId).slice(0, 8);
  let name = '';
  const checkedOut = await checkoutJoined(
    session,
    { source, directory: rest[0], depth },
    async () => {
      const { world, identity, store } = home;
      const joiner = {
        network: await home.network(),
        world,
        identity,
        patienceMs,
        signal: reporter.signal,
      };
      const roster = await claimSeat(joiner, code, await leadFor(session, code, from));
      const invitation = invitationKey(code.secret);
      mustHaveNewSeat(roster, identity.key, invitation.key);
      // In a private project this starts a key that the code does not open.
      const membership = new Membership(roster, store.context.holder, invitation);
      await store.addProject(membership.settled(world.clock.now()));
      session.hasChanged = true;
      await openToOthers(home, { internet: code.internet });
      const project = await fetchProject(
        session,
        { contacts: [], project: roster.project },
        { depth },
      );
      name = memberName(project, identity.key);
      const fork = await withHistory(session, () => describeFork(project, DEFAULT_BRANCH));
      if (fork) reporter.warn(...fork);
      return project;
    },
  );
  return { ...checkedOut, name, internet: code.internet };
}

/** The folder or bucket that the user or the code names. What is wrong with the code's is told last. */
async function leadFor(
  session: Session,
  code: Code,
  from?: string,
): Promise<Lead | PastError | null> {
  const [bucket] = code.storage?.buckets ?? [];
  const named = bucket && {
    type: 'bucket' as const,
    bucket,
    profile: session.env.AWS_PROFILE || null,
  };
  const typed = from && parsePlace(session, isPlace(from) ? from : `folder:${from}`).place;
  const place = typed || named;
  if (!place) {
    const hint =
      'the code is still good: add --from folder:PATH, with the path that the shared folder has here';
    const message = 'the project is kept in a shared folder, and no member is in reach';
    return code.storage?.hasFolder ? new PastError('network', 'no-hosts', message, hint) : null;
  }
  try {
    const found = await findInPlace(session, place, code.project);
    await rememberPlace(session, found);
    const listed = found.roster.hosts.find(({ storage }) => storage?.id === found.host);
    const host = listed ?? storageHost({ id: found.host, bucket: null, locks: false });
    return { host, project: found.project };
  } catch (error) {
    if (typed || !(error instanceof PastError)) throw error;
    return error;
  }
}

function mustHaveNewSeat(
  { seats, invitations, project }: SignedRoster,
  me: PublicKey,
  invitation: PublicKey,
) {
  if (!isActive(seats, me)) {
    const hint = 'a removal is final for this key: set PAST_HOME to a new folder, and join again';
    throw new PastError(
      'trust',
      'not-a-member',
      'this computer was removed from that project',
      hint,
    );
  }
  if (invitations.find(({ key }) => key === invitation)?.state === 'used') return;
  throw new PastError(
    'usage',
    'already-a-member',
    'this computer is already a member of that project, so the code was not used',
    `send the code to the other computer; for another working directory here, run \`past checkout ${formatProject(project).slice(0, 8)} DIR\``,
  );
}
