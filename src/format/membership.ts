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

  get decisions(): Roster {
    const { admin, hosts, coding } = this.roster;
    return { admin, hosts, coding, members: [...this.members.values()] };
  }

  next(decided: Roster): SignedRoster {
    return signNextRoster(this.holder.identity, this.content(decided, this.keyring), this.roster);
  }

  /** A roster with what both this one and an older rival decided. This one, if that is no more. */
  joinedWith(rival: Membership): SignedRoster {
    const joined = joinRosters(this.decisions, rival.decisions);
    const keyring = this.keyring && rival.keyring && this.keyring.including(rival.keyring);
    if (!joined && keyring === this.keyring) return this.roster;
    const content = this.content(joined ?? this.decisions, keyring);
    return signNextRoster(this.holder.identity, content, this.roster, rival.roster);
  }

  /** The first roster of a project that carries this one on. */
  successor(decided: Roster): SignedRoster {
    const { identity, random } = this.holder;
    const inherits = [...this.roster.inherits, this.roster.project];
    return signFirstRoster(identity, this.content(decided, this.keyring), random(16), inherits);
  }

  /** A member who loses the right to read must never learn the key that follows. */
  private content(decided: Roster, keyring: Keyring | null): Content {
    const { random } = this.holder;
    const leaves = ({ key, removed }: Member) => removed && this.members.get(key)?.removed === null;
    return decided.members.some(leaves)
      ? contentOf(decided, keyring?.rotated(random) ?? null, null, random)
      : contentOf(decided, keyring, this.roster.keys, random);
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
  if (seats.some(({ key }) => key === me)) {
    const message = 'this computer was removed from the private project, so it gets no more news';
    return new PastError(
      'trust',
      'not-a-member',
      message,
      'add --offline to use the history that is already here',
    );
  }
  const command = `past member add NAME ${formatKey(me)}`;
  const message = "the project is private, and this computer's key is not a member";
  const hint = `send its administrator this line to run, with your name in it: ${command}`;
  return new PastError('trust', 'not-a-member', message, hint, { command });
}
