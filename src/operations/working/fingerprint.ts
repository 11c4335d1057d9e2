import { hashOf } from '../../format/hash.ts';
import type { Project } from '../../store/project.ts';

/** Equal on two computers when they have the same records and the same roster. */
export function fingerprintOf({ roster, records }: Project): string {
  const known = [roster.id, ...records.frontier().toSorted()];
  return hashOf('check', known.join())
    .slice(0, 20)
    .replace(/.{4}(?!$)/g, '$&-');
}
