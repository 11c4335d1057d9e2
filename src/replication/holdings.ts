import type { PublicKey } from '../core/ids.ts';
import type { Host } from '../core/roster.ts';
import type { Coding, Slot } from '../format/fragment.ts';
import type { Holding } from '../format/messages.ts';

export const NOTHING: Holding = { whole: false, slots: [] };

export function sameCoding(a: Coding, b: Coding): boolean {
  return a.needed === b.needed && a.total === b.total;
}

/** What each host that was asked holds of one block. */
export class Holdings extends Map<PublicKey, Holding> {
  /** Whether a host has what `slot` asks for, null being the whole block. */
  covers(key: PublicKey, slot: Slot | null): boolean {
    const { whole, slots } = this.get(key) ?? NOTHING;
    const matches = (one: Slot) => slot && sameCoding(one, slot) && one.index === slot.index;
    return whole || slots.some(matches);
  }

  add(key: PublicKey, slot: Slot | null): void {
    const { whole, slots } = this.get(key) ?? NOTHING;
    this.set(key, slot ? { whole, slots: [...slots, slot] } : { whole: true, slots });
  }

  /**
   * A different fragment for each of `hosts`, as far as they go. A host keeps the one it has, so a
   * change of hosts moves only what it must. Everyone who sees the same holdings decides alike.
   */
  assign(hosts: readonly Host[], coding: Coding): Map<PublicKey, Slot> {
    const free = new Set(Array.from({ length: coding.total }, (_, index) => index));
    const assigned = new Map<PublicKey, Slot>();
    const pass = (choose: (key: PublicKey, place: number) => number | undefined) => {
      for (const [place, { key }] of hosts.entries()) {
        const index = assigned.has(key) ? undefined : choose(key, place);
        if (index !== undefined && free.delete(index)) assigned.set(key, { ...coding, index });
      }
    };
    const keepable = (slot: Slot) => sameCoding(slot, coding) && free.has(slot.index);
    pass((key) => this.get(key)?.slots.find(keepable)?.index);
    pass((_, place) => place);
    pass(() => [...free][0]);
    return assigned;
  }

  /** How many hosts hold a whole copy, or a fragment under `coding` that is counted nowhere else. */
  copies(coding: Coding | null): number {
    const wholes = [...this.values()].filter(({ whole }) => whole).length;
    return wholes + (coding ? this.distinct(coding) : 0);
  }

  /** How many hosts may be lost, whichever they are, leaving it readable. -1 if it is not now. */
  spare(): number {
    const codings = [...this.values()].flatMap(({ slots }) => slots);
    const margins = codings.map((coding) => this.distinct(coding) - coding.needed + 1);
    return this.copies(null) + Math.max(0, ...margins) - 1;
  }

  private distinct(coding: Coding): number {
    const seen = new Set<number>();
    for (const { whole, slots } of this.values()) {
      const fresh = slots.find((slot) => sameCoding(slot, coding) && !seen.has(slot.index));
      if (fresh && !whole) seen.add(fresh.index);
    }
    return seen.size;
  }
}
