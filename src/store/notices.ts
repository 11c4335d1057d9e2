import type { PublicKey } from '../core/ids.ts';
import { boolean, list, struct, text, union } from '../format/codec.ts';
import { natural, publicKey } from '../format/fields.ts';
import type { Cell } from './database.ts';

/** An accident that the store has coped with, and that its user should hear of once. */
export type Notice =
  /** Two records in one log have this number. */
  | { type: 'forked-log'; writer: PublicKey; seq: number }
  /** Another copy of this home signed a roster with this number. */
  | { type: 'rival-roster'; seq: number }
  | { type: 'false-checkpoint'; writer: PublicKey; reason: string }
  /** A purge would change more than it says, so nothing was erased here. */
  | { type: 'false-purge'; reason: string }
  /** This computer had committed changes to content that was purged. */
  | { type: 'kept-orphans'; count: number };

const MAX_NOTICES = 100;

export const noticesRow = list(
  struct({
    notice: union<Notice>({
      'forked-log': { writer: publicKey, seq: natural },
      'rival-roster': { seq: natural },
      'false-checkpoint': { writer: publicKey, reason: text(1000) },
      'false-purge': { reason: text(1000) },
      'kept-orphans': { count: natural },
    }),
    told: boolean,
  }),
);

const subjectOf = (notice: Notice) => (notice.type === 'forked-log' ? notice.writer : notice.type);

/** Replaces any earlier notice on the same subject, unless that one is still to be told. */
export function addNotice(
  { tables }: { tables: { notices: Cell<{ notice: Notice; told: boolean }[]> } },
  notice: Notice,
): void {
  const all = tables.notices.get() ?? [];
  const earlier = all.find((one) => subjectOf(one.notice) === subjectOf(notice));
  if (earlier?.told === false) return;
  const others = all.filter((one) => one !== earlier);
  tables.notices.set([...others, { notice, told: false }].slice(-MAX_NOTICES));
}
