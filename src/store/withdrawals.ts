// A withdrawal voids every tag of one name by one person, whether it was written before or after.
// So the order of arrival does not matter, and the name can never lead to another version.

import { labelKey } from '../core/branch-tree.ts';
import type { PublicKey, RecordId } from '../core/ids.ts';
import type { ProjectView } from './project-view.ts';

function keyOf(view: ProjectView, computer: PublicKey, name: string): string {
  return labelKey(view.membership().members.get(computer)?.owner ?? computer, name);
}

/** True if the person with this computer has withdrawn the name. A late record does not count. */
export function isWithdrawn(view: ProjectView, computer: PublicKey, name: string): boolean {
  const { withdrawals, late } = view.tables;
  return withdrawals.get(keyOf(view, computer, name))?.some((id) => !late.has(id)) ?? false;
}

export function withdrawTag(
  view: ProjectView,
  record: RecordId,
  writer: PublicKey,
  name: string,
): void {
  const { withdrawals } = view.tables;
  const key = keyOf(view, writer, name);
  withdrawals.set(key, [...new Set([...(withdrawals.get(key) ?? []), record])].sort());
  if (!isWithdrawn(view, writer, name)) return;
  for (const computer of view.membership().computersOf(writer)) view.tree.untag(computer.key, name);
}

/** True if anyone has withdrawn a tag of this name. Git has one set of names for all members. */
export function isRetired(view: ProjectView, name: string): boolean {
  return [...view.membership().members.keys()].some((key) => isWithdrawn(view, key, name));
}
