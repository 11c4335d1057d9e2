import type { Amendment } from '../core/amend-roster.ts';
import type { PublicKey } from '../core/ids.ts';
import { freeName, joinRosters } from '../core/join-rosters.ts';
import {
  type Invitation,
  isActive,
  type Member,
  memberNameProblem,
  personOf,
  readersOf,
  type Roster,
  seatName,
} from '../core/roster.ts';
import { PastError } from '../system/past-error.ts';
import { signAmendment, type SignedAmendment } from './amendment.ts';
import { checked, decode, encode, list, Malformed, text } from './codec.ts';
import { KEY_BYTES, Keyring, type Random } from './keyring.ts';
import { LIMITS } from './limits.ts';
import { Payloads } from './payload.ts';
import { openProjectKeys } from './project-keys.ts';
import { PurgeNotes } from './purge-note.ts';
import { sealKeys } from './sealed-keys.ts';
import {
  type Content,
  isUnderstood,
  rosterFormat,
  type SignedRoster,
  signFirstRoster,
  signNextRoster,
  withAmendments,
} from './signed-roster.ts';
import type { Identity } from './signing.ts';
import { formatKey } from './text-forms.ts';

const namesCodec = checked(list(text(256), LIMITS.members), (names) =>
  new Set(names).size < names.length || names.some(memberNameProblem)
    ? 'it has a bad or repeated name'
    : null,
);

export interface Holder {
  identity: Identity;
  random: Random;
}

/** A roster as one key reads it: with its members' names and, if it is private, its keys. */
export class Membership {
  readonly keyring: Keyring | null;
  readonly payloads: Payloads;
  /** Removed members are here too. */
  readonly members: ReadonlyMap<PublicKey, Member>;
  /** Taking in a key that this computer cannot open would lose all that it encrypts. */
  readonly absorbable: readonly SignedAmendment[];

  /** False only while this computer has no room left for the amendment that would mend it. */
  readonly hasFitKey: boolean;
  private notes?: PurgeNotes;

  /**
   * Throws `Malformed`, or an error for the user if the project is closed to this key. A computer
   * that has only just claimed its seat opens the keys with its `invitation`.
   */
  constructor(
    readonly roster: SignedRoster,
    private readonly holder: Holder,
    invitation?: Identity,
  ) {
    const { identity, random } = holder;
    const keys = roster.keys && openProjectKeys(roster, [identity, invitation ?? []].flat());
    if (roster.keys && !(keys && isActive(roster.seats, identity.key))) {
      throw shutOut(roster, identity.key);
    }
    this.keyring = keys?.keyring ?? null;
    this.hasFitKey = keys?.isFit ?? true;
    this.absorbable = roster.amendments.filter(
      (one) => isUnderstood(one) && !keys?.unopened.has(one.id),
    );
    this.payloads = new Payloads(this.keyring, random);
    this.members = this.nameSeats();
  }

  /** The key that reads it. */
  get key(): PublicKey {
    return this.holder.identity.key;
  }

  get own(): Member | undefined {
    return this.members.get(this.key);
  }

  get purgeNotes(): PurgeNotes {
    return (this.notes ??= new PurgeNotes(this.roster.purges, this.payloads));
  }

  get decisions(): Roster {
    const { admin, hosts, coding, invitations, purges } = this.roster;
    return { admin, hosts, coding, invitations, purges, members: [...this.members.values()] };
  }

  /** Every computer that the owner of this key has had, their first one first. */
  computersOf(key: PublicKey): Member[] {
    const seat = this.members.get(key);
    return seat ? [...this.members.values()].filter((one) => personOf(one) === personOf(seat)) : [];
  }

  /** The name of the person, or the label of the computer, that an invitation is for. */
  invitedName({ name, owner }: Invitation): string {
    try {
      const typed = Buffer.from(this.payloads.open(name)).toString();
      if (!memberNameProblem(typed)) return typed;
    } catch (error) {
      if (!(error instanceof Malformed || error instanceof PastError)) throw error;
    }
    return owner ? 'computer' : 'member';
  }

  amended(...amendments: Amendment[]): SignedRoster {
    const next = this.amendedIfRoom(amendments);
    if (next) return next;
    const message = "too many changes to the members wait for the administrator's signature";
    throw new PastError(
      'act',
      'too-many-changes',
      message,
      'ask the administrator to run `past sync`',
    );
  }

  /**
   * The roster after this computer has done its part. The administrator signs what members have
   * changed, and closes expired invitations. Anyone else replaces a project key that is unfit.
   */
  settled(now: number): SignedRoster {
    const { roster, keyring, holder } = this;
    if (roster.admin === this.key) {
      const isOver = ({ state, expires }: Invitation) => state === 'open' && now > expires;
      if (this.absorbable.length === 0 && !roster.invitations.some(isOver)) return roster;
      const invitations = roster.invitations.map((one) =>
        isOver(one) ? { ...one, state: 'expired' as const } : one,
      );
      return this.next({ ...this.decisions, invitations });
    }
    if (!keyring || this.hasFitKey || rosterFormat(roster) === 1) return roster;
    const sealed = sealKeys(keyring.rotated(holder.random), readersOf(roster), null, holder.random);
    // A full roster must not stop every exchange, or it could never reach the administrator.
    return this.amendedIfRoom([{ type: 'keys', sealed }]) ?? roster;
  }

  next(decided: Roster): SignedRoster {
    return signNextRoster(this.holder.identity, this.content(decided), this);
  }

  /** A roster with what both this one and an older rival decided. This one, if that is no more. */
  joinedWith(rival: Membership): SignedRoster {
    const content = this.contentWith(joinRosters(this.decisions, rival.decisions), rival);
    if (!content) return this.roster;
    return signNextRoster(this.holder.identity, content, this, rival);
  }

  /**
   * A successor's roster, with the members, removals and keys of its ancestor's too. This one, if
   * that is no more. The successor's own administrator and hosts stay as they are.
   */
  inheriting(ancestor: Membership): SignedRoster {
    const members = ancestor.decisions.members.filter(({ key }) => key !== this.roster.admin);
    const { purges } = ancestor.roster;
    const joined = joinRosters(this.decisions, { ...this.decisions, members, purges });
    if (!joined && !this.lacksKeysOf(ancestor)) return this.roster;
    const content = this.contentWith(joined, ancestor);
    return content ? signNextRoster(this.holder.identity, content, this) : this.roster;
  }

  lacksKeysOf({ keyring }: Membership): boolean {
    return !!this.keyring && !!keyring && this.keyring.including(keyring) !== this.keyring;
  }

  /** The first roster of a project that carries this one on. */
  successor(decided: Roster): SignedRoster {
    const { identity, random } = this.holder;
    const inherits = [...this.roster.inherits, this.roster.project];
    // A code names the old project, so none is of use in the new one.
    const content = this.content({ ...decided, invitations: [] });
    return signFirstRoster(identity, content, random(16), inherits);
  }

  private amendedIfRoom(amendments: Amendment[]): SignedRoster | null {
    const { roster, holder } = this;
    const added = amendments.map((one) => signAmendment(holder.identity, roster.project, one));
    const next = withAmendments(roster, [...roster.amendments, ...added]);
    return added.every(({ id }) => next.amendments.some((one) => one.id === id)) ? next : null;
  }

  /** A member who loses the right to read must never learn the key that follows. */
  private content(decided: Roster): Content {
    const { keyring, holder } = this;
    const readers = new Set(readersOf({ ...decided, seats: decided.members }));
    const leaves = readersOf(this.roster.body).some((key) => !readers.has(key));
    return leaves || this.absorbable.length > 0
      ? contentOf(decided, keyring?.rotated(holder.random) ?? null, null, holder.random)
      : contentOf(decided, keyring, this.roster.keys, holder.random);
  }

  /**
   * Null if nothing would change. Neither roster shows which keys a removed member was given before
   * it, so after any removal no key of either is fit to go on with.
   */
  private contentWith(joined: Roster | null, other: Membership): Content | null {
    const { random } = this.holder;
    const decided = joined ?? this.decisions;
    const keyring = this.keyring && other.keyring && this.keyring.including(other.keyring);
    const hadOthers = decided.members.some(({ removed }) => removed) || decided.invitations?.length;
    if (keyring && hadOthers) {
      return contentOf(decided, keyring.rotated(random), null, random);
    }
    if (!joined && keyring === this.keyring) return null;
    return contentOf(decided, keyring, this.roster.keys, random);
  }

  /** The administrator's seats have their names in the roster, and the others get their invitation's. */
  private nameSeats(): Map<PublicKey, Member> {
    const { seats, invitations, claimed, body } = this.roster;
    const names = decode(namesCodec, this.payloads.open(this.roster.names));
    if (names.length < body.seats.length) throw new Malformed('a member has no name');
    const taken = new Set(names.map((name) => name.toLowerCase()));
    const members = new Map<PublicKey, Member>();
    for (const [at, seat] of seats.entries()) {
      const source = claimed.get(seat.key);
      const invitation = source && invitations.find(({ key }) => key === source);
      const owner = seat.owner && members.get(seat.owner);
      const invited = invitation && this.invitedName(invitation);
      const wanted = invited && (owner ? seatName(owner.name, invited) : invited);
      members.set(seat.key, {
        ...seat,
        name: wanted ? freeName(wanted, taken) : (names[at] ?? ''),
      });
    }
    return members;
  }
}

/** A private project's roster, met by a key that it has removed. */
export class Removed extends PastError {
  constructor() {
    super(
      'trust',
      'not-a-member',
      'this computer was removed from the private project, so it gets no more commits',
      'with --offline, any history that is already here can be read; a removal is final for this key, so coming back takes a new PAST_HOME',
    );
  }
}

export function foundingRoster(
  { identity, random }: Holder,
  decided: Roster,
  isPrivate: boolean,
): SignedRoster {
  const keyring = isPrivate ? new Keyring([random(KEY_BYTES)]) : null;
  return signFirstRoster(identity, contentOf(decided, keyring, null, random), random(16), []);
}

function contentOf(
  { members, invitations = [], purges = [], ...rest }: Roster,
  keyring: Keyring | null,
  sealed: Uint8Array | null,
  random: Random,
): Content {
  const names = encode(
    namesCodec,
    members.map(({ name }) => name),
  );
  const readers = readersOf({ seats: members, invitations });
  return {
    ...rest,
    seats: members,
    invitations,
    purges,
    names: new Payloads(keyring, random).stored(names),
    keys: keyring && sealKeys(keyring, readers, sealed, random),
  };
}

function shutOut({ seats }: SignedRoster, me: PublicKey): Error {
  if (isActive(seats, me)) {
    return new Malformed('it has a new project key, which no member has given this computer yet');
  }
  if (seats.some(({ key }) => key === me)) return new Removed();
  const command = `past member add NAME ${formatKey(me)}`;
  const message = "the project is private, and this computer's key is not a member";
  const hint = `send its administrator this line to run, with your name in it: ${command}`;
  return new PastError('trust', 'not-a-member', message, hint, { command });
}
