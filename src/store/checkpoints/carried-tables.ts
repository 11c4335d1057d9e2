import { splitLabelKey } from '../../core/branch-tree.ts';
import type { VersionId } from '../../core/ids.ts';
import { labelProblem } from '../../core/version.ts';
import type { TableRows } from '../../format/checkpoint-layer.ts';
import { decode, encode, Malformed } from '../../format/codec.ts';
import { versionIdOf } from '../../format/version-codec.ts';
import type { StoredTable } from '../database.ts';
import { gitTables } from '../git-tables.ts';
import type { ProjectView } from '../project-view.ts';

/** A checkpoint has every row of these. */
export const WHOLE_TABLES = [
  ...['frontier', 'logEnds', 'removals', 'late', 'numbers', 'branches', 'tags', 'tagMarks'],
  ...['withdrawals', 'locks', 'unlockings', 'orphans'],
] as const;

export type CarriedTable = keyof ReturnType<typeof allTables>;

function allTables({ tables, rows }: ProjectView) {
  const git = gitTables(rows);
  const { applied, logEnds, late, numbers, branches, tags, tagMarks, withdrawals } = tables;
  const { locks, unlockings, orphans, versions, names, frontier, removals } = tables;
  return {
    ...{ applied, logEnds, late, numbers, branches, tags, tagMarks, withdrawals },
    ...{ locks, unlockings, orphans, versions, names },
    ...{ frontier: frontier.table, removals: removals.table },
    ...{ gitCommits: git.commits, gitVersions: git.versions, gitAuthors: git.authors },
    gitPlaceholders: git.placeholders.table,
  };
}

export function carriedTables(
  view: ProjectView,
): Record<CarriedTable, StoredTable<string, unknown>> {
  return allTables(view);
}

export function exportRows(
  view: ProjectView,
  name: CarriedTable,
  keys: Iterable<string>,
): TableRows {
  const table = carriedTables(view)[name];
  const rows = [...new Set(keys)].flatMap((key) => {
    const value = table.get(key);
    return value === undefined ? [] : { key, value: encode(table.codec, value) };
  });
  return { table: name, rows };
}

/** A row that is here already is newer. A table that only a later release knows is passed over. */
export function importRows(view: ProjectView, all: readonly TableRows[]): void {
  const tables = new Map(Object.entries(carriedTables(view)));
  for (const { table: name, rows } of all) {
    const table = tables.get(name);
    for (const { key, value } of rows) {
      if (!table || table.has(key)) continue;
      table.set(key, decode(table.codec, value));
      checkRow(view, name, key);
    }
  }
}

/** What a record could not have put there must not come this way either. */
function checkRow({ tree }: ProjectView, table: string, key: string): void {
  if (table === 'versions' && versionIdOf(tree.version(key as VersionId)) !== key)
    throw new Malformed('a version has a wrong id');
  const isTag = table === 'tags' || table === 'tagMarks';
  if ((table === 'branches' && labelProblem(key)) || (isTag && labelProblem(splitLabelKey(key)[1])))
    throw new Malformed('a branch or a tag has a bad name');
}
