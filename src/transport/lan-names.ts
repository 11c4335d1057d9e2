// What is said on a local network. A name stands for an id (a computer's key, or an invitation's
// topic) only to someone who already has that id, and no two names can be linked without it.

import { createHash, randomBytes } from 'node:crypto';
import { domain } from '../format/hash.ts';

const SALT_DIGITS = 16;
const HASH_DIGITS = 24;

function digest(kind: string, salt: string, id: string): string {
  const hash = createHash('sha256').update(domain(kind)).update(salt).update(id);
  return hash.digest('hex').slice(0, HASH_DIGITS);
}

export function newName(id: string): string {
  const salt = randomBytes(SALT_DIGITS / 2).toString('hex');
  return salt + digest('lan-question', salt, id);
}

export function isNameFor(name: string, id: string): boolean {
  return name.slice(SALT_DIGITS) === digest('lan-question', name.slice(0, SALT_DIGITS), id);
}

/** Shows that whoever answers has the id too. It is the handshake that proves who they are. */
export function proofFor(name: string, id: string): string {
  return digest('lan-answer', name, id);
}
