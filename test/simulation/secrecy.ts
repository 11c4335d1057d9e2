// In a private project, no commit may open to a code or a computer that its writer knew to be out.

import { readersOf } from '../../src/core/roster.ts';
import { sealedTo, unsealKeys } from '../../src/format/sealed-keys.ts';
import type { SignedRoster } from '../../src/format/signed-roster.ts';
import type { Identity } from '../../src/format/signing.ts';
import { UnknownKey } from '../../src/format/keyring.ts';
import { Payloads } from '../../src/format/payload.ts';
import { must } from './promises.ts';

export class Secrecy {
  /** An outsider is taken to have kept every roster that anyone had. */
  private readonly seals = new Map<string, Uint8Array>();
  private readonly commits: { body: Uint8Array; outsiders: string[] }[] = [];

  overhear({ keys, bodyId, amendments }: SignedRoster) {
    if (keys) this.seals.set(bodyId, keys);
    for (const { id, amendment } of amendments)
      if (amendment.type === 'keys') this.seals.set(id, amendment.sealed);
  }

  /** `roster` is the one that its writer had before. */
  noteCommit(roster: SignedRoster, body: Uint8Array) {
    const readers = readersOf(roster);
    const all = [...roster.seats, ...roster.invitations].map(({ key }) => key);
    if (roster.keys)
      this.commits.push({ body, outsiders: all.filter((key) => !readers.includes(key)) });
  }

  /** Gives how many commits it was kept from. */
  mustShutOut(identity: Identity, name: string) {
    const closed = this.commits.filter(({ outsiders }) => outsiders.includes(identity.key));
    if (closed.length === 0) return 0;
    const own = [...this.seals.values()].filter((one) => sealedTo(one).includes(identity.key));
    for (const sealed of own) {
      const payloads = new Payloads(unsealKeys(sealed, [identity]), Buffer.alloc);
      for (const { body } of closed) must(!opens(payloads, body), `leaked: to ${name}`);
    }
    return closed.length;
  }
}

function opens(payloads: Payloads, body: Uint8Array) {
  try {
    return !!payloads.open(body);
  } catch (error) {
    if (error instanceof UnknownKey) return false;
    throw error;
  }
}
