import { PastError } from '../system/past-error.ts';
import { splitCommit } from './commit-data.ts';
import type { ObjectStore } from './object-store.ts';
import type { GitId } from './objects.ts';
import { splitTag } from './tag-data.ts';

/**
 * Tells whether a repository's refs reach a commit or a tag. Only then does Git vouch for all that
 * it links to: a fetch that was cut short, or a prune, leaves objects whose links lead nowhere.
 * History is read only as far as each answer needs.
 */
export function reachableCommits(
  objects: ObjectStore,
  tips: Iterable<GitId>,
  shallow: ReadonlySet<GitId>,
): (id: GitId) => boolean {
  const reached = new Set(tips);
  // A set's iterator also visits what is added later.
  const unread = reached.values();
  return (id) => {
    if (!objects.has(id)) return false;
    while (!reached.has(id)) {
      const { value: next } = unread.next();
      if (!next) return false;
      if (!shallow.has(next)) for (const link of linksOf(objects, next)) reached.add(link);
    }
    return true;
  };
}

function linksOf(objects: ObjectStore, id: GitId): GitId[] {
  try {
    const { type } = objects.read(id);
    if (type === 'tag') return [objects.parse(id, type, splitTag).object];
    return type === 'commit' ? objects.parse(id, type, splitCommit).parents : [];
  } catch (error) {
    if (error instanceof PastError) return [];
    throw error;
  }
}
