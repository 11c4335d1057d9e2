// Git asks for every tag before each push or fetch, and they seldom change, so the list is kept.

import type { RecordId } from '../../core/ids.ts';
import { Hasher } from '../../format/hash.ts';
import { readPack } from '../../format/pack.ts';
import type { GitHistory } from '../../git/git-history.ts';
import { tagRefs } from '../../session/git-refs.ts';
import { gitTables, type ListedTag } from '../../store/git-tables.ts';
import type { Project } from '../../store/project.ts';

/** Looking into more new records than this could take longer than listing the tags again. */
const MOST_RECORDS = 200;

/** What `tagRefs` gives, as far as Git is told of it. */
export async function listedTags(history: GitHistory): Promise<ListedTag[]> {
  const { project } = history;
  const tables = gitTables(project.rows);
  // In these homes a tag can also appear without a new record.
  const mayKeep = !project.isShallow && (await project.tables.setAside.keys()).length === 0;
  const frontier = project.records.frontier();
  const context = new Hasher('check')
    .add(project.roster.bytes)
    .add([tables.placeholders.get(), ...(await project.tables.late.keys())].join())
    .finish();

  const state = tables.tagsState.get();
  const news = mayKeep && state?.context === context && project.records.beyond(state.frontier);
  const kept = news && !mayChangeTags(project, news) ? tables.tags.get() : undefined;
  if (kept && news && news.length === 0) return kept;

  const tags = kept ?? (await listTags(history));
  if (!mayKeep) return tags;
  await history.save();
  await project.change(
    ({ rows }) => {
      const changed = gitTables(rows);
      // Another command may have kept an older list meanwhile.
      if (kept && changed.tagsState.get()?.frontier.join() !== state?.frontier.join()) return;
      if (!kept) changed.tags.set(tags);
      changed.tagsState.set({ context, frontier });
    },
    { sync: false },
  );
  return tags;
}

async function listTags(history: GitHistory): Promise<ListedTag[]> {
  return (await tagRefs(history)).map(({ ref, id, tags, version }) => ({
    ref,
    id,
    peeled: tags.length > 0 ? history.commitId(version) : undefined,
  }));
}

/** Only a record that has no blocks is looked into. */
function mayChangeTags({ records, contents }: Project, ids: readonly RecordId[]): boolean {
  const mayChange = (id: RecordId) => {
    const { blocks, isStub } = records.get(id);
    if (blocks.length > 0 || isStub) return true;
    const items = readPack(contents.openPack({ inRecord: true, pack: id }));
    return items.some(({ item }) => item.type === 'tag' || item.type === 'withdraw');
  };
  return ids.length > MOST_RECORDS || ids.some(mayChange);
}
