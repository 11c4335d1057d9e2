import type { PublicKey } from '../core/ids.ts';
import { PastError } from '../core/past-error.ts';
import { joinRosters } from '../core/join-rosters.ts';
import { type Member, memberNameProblem, type Roster } from '../core/roster.ts';
import { checked, decode, encode, list, Malformed, text } from './codec.ts';
import { KEY_BYTES, Keyring, type Random } from './keyring.ts';
import { LIMITS } from './limits.ts';
import { Payloads } from './payload.ts';
import { sealKeys, unsealKeys } from './sealed-keys.ts';
import {
  type Content,
  type SignedRoster,
  signFirstRoster,
  signNextRoster,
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

  /** Throws `Malformed`, or an error for the user if the project is closed to this key. */
  constructor(
    readonly roster: SignedRoster,
    private readonly holder: Holder,
  ) {
    this.keyring = roster.keys && unsealKeys(roster.keys, holder.identity);
    if (roster.keys && !this.keyring) throw shutOut(roster, holder.identity.key);
    this.payloads = new Payloads(this.keyring, holder.random);
    const names = decode(namesCodec, this.payloads.open(roster.names));
    this.members = new Map(
      roster.seats.map((seat, at) => {
        const name = names[at];
        if (name === undefined) throw new Malformed('a member has no name');
        return [seat.key, { ...seat, name }];
      }),
    );
  }

  /** The key that reads it. */
  get key(): PublicKey {
    return this.holder.identity.key;
  }

  get own(): Member | undefined {
    return this.members.get(this.key);
  }

  get decisions(): Roster {
    const { admin, hosts, coding } = this.roster;
    return { admin, hosts, coding, members: [...this.members.values()] };
  }

  next(decided: Roster): SignedRoster {
    return signNextRoster(this.holder.identity, this.content(decided), this.roster);
  }

  /** A roster with what both this one and an older rival decided. This one, if that is no more. */
  joinedWith(rival: Membership): SignedRoster {
    const content = this.contentWith(joinRosters(this.decisions, rival.decisions), rival);
    if (!content) return this.roster;
    return signNextRoster(this.holder.identity, content, this.roster, rival.roster);
  }

  /**
   * A successor's roster, with the members, removals and keys of its ancestor's too. This one, if
   * that is no more. The successor's own administrator and hosts stay as they are.
   */
  inheriting(ancestor: Membership): SignedRoster {
    const members = ancestor.decisions.members.filter(({ key }) => key !== this.roster.admin);
    const joined = joinRosters(this.decisions, { ...this.decisions, members });
    if (!joined && !this.lacksKeysOf(ancestor)) return this.roster;
    const content = this.contentWith(joined, ancestor);
    return content ? signNextRoster(this.holder.identity, content, this.roster) : this.roster;
  }

  lacksKeysOf({ keyring }: Membership): boolean {
    return !!this.keyring && !!keyring && this.keyring.including(keyring) !== this.keyring;
  }

  /** The first roster of a project that carries this one on. */
  successor(decided: Roster): SignedRoster {
    const { identity, random } = this.holder;
    const inherits = [...this.roster.inherits, this.roster.project];
    return signFirstRoster(identity, this.content(decided), random(16), inherits);
  }

  /** A member who loses the right to read must never learn the key that follows. */
  private content(decided: Roster): Content {
    const { keyring, holder } = this;
    const leaves = ({ key, removed }: Member) => removed && !this.members.get(key)?.removed;
    return decided.members.some(leaves)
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
    if (keyring && decided.members.some(({ removed }) => removed)) {
      return contentOf(decided, keyring.rotated(random), null, random);
    }
    if (!joined && keyring === this.keyring) return null;
    return contentOf(decided, keyring, this.roster.keys, random);
  }
}

/** A private project's roster, met by a key that it has removed. */
export class Removed extends PastError {
  constructor() {
    super(
      'trust',
      'not-a-member',
      'this computer was removed from the private project, so it gets no more news',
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
  { members, ...rest }: Roster,
  keyring: Keyring | null,
  sealed: Uint8Array | null,
  random: Random,
): Content {
  const names = encode(
    namesCodec,
    members.map(({ name }) => name),
  );
  const readers = members.filter(({ removed }) => !removed).map(({ key }) => key);
  return {
    ...rest,
    seats: members,
    names: new Payloads(keyring, random).stored(names),
    keys: keyring && sealKeys(keyring, readers, sealed, random),
  };
}

function shutOut({ seats }: SignedRoster, me: PublicKey): PastError {
  if (seats.some(({ key }) => key === me)) return new Removed();
  const command = `past member add NAME ${formatKey(me)}`;
  const message = "the project is private, and this computer's key is not a member";
  const hint = `send its administrator this line to run, with your name in it: ${command}`;
  return new PastError('trust', 'not-a-member', message, hint, { command });
}
