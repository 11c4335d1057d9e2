import type { BlockId, ContentId, SnapshotId } from '../core/ids.ts';
import { predecessors } from '../core/version.ts';
import { Malformed } from '../format/codec.ts';
import { Hasher } from '../format/hash.ts';
import { verifyRecord } from '../format/record.ts';
import { verifyRoster } from '../format/signed-roster.ts';
import { directoryId } from '../format/snapshot-codec.ts';
import { versionIdOf } from '../format/version-codec.ts';
import { explainError } from '../system/explain-error.ts';
import { NotFetched } from '../system/not-fetched.ts';
import type { Reporter } from '../system/world.ts';
import { trusted } from './database.ts';
import type { Project } from './project.ts';

/** Checks every hash and signature in a project's store, and that all it refers to is there. */
export async function checkProject(project: Project, reporter: Reporter) {
  const problems = new Set<string>();
  const checked = { records: 0, blocks: 0, versions: 0, files: 0 };
  // LevelDB can also fail while it lists the keys, and then the rest cannot be reached.
  await checkAll(project, reporter, problems, checked).catch((error: unknown) =>
    problems.add(damageIn(error)),
  );
  return { problems: [...problems], checked };
}

/** Rethrows any error that is not a sign of damage. */
export function damageIn(error: unknown): string {
  const { kind, message } = explainError(error);
  if (kind !== 'trust') throw error;
  return message.replace(/^.*? damaged: /, '');
}

async function checkAll(
  project: Project,
  reporter: Reporter,
  problems: Set<string>,
  checked: Record<'records' | 'blocks' | 'versions' | 'files', number>,
): Promise<void> {
  const { tables, records, blocks, contents, directories, tree } = project;
  const check = async (what: string, test: () => unknown) => {
    reporter.signal.throwIfAborted();
    try {
      await trusted(what, test);
    } catch (error) {
      if (error instanceof NotFetched) return;
      problems.add(error instanceof Malformed ? `${what}: ${error.message}` : damageIn(error));
    }
    await project.world.clock.yieldIfBusy();
  };
  const each = async <K extends string>(
    task: string,
    keys: K[],
    test: (key: K) => Promise<void>,
  ) => {
    for (const [done, key] of keys.entries()) {
      await test(key);
      reporter.progress(task, done + 1, keys.length);
    }
    return keys.length;
  };
  const must = (holds: boolean, otherwise: string) => {
    if (!holds) throw new Malformed(otherwise);
  };

  await check('the roster', () =>
    verifyRoster(project.id, tables.roster.get() ?? new Uint8Array()),
  );
  await check('the journal', () =>
    project.change((view) => must(project.journal?.isSound(view) ?? true, 'it is garbled'), {
      sync: false,
    }),
  );
  for (const writer of await tables.logHeads.keys())
    await check('a log-head', () => records.logHead(writer));

  const applied = project.isShallow ? records.beyond([]) : await tables.applied.keys();
  const recordIds = [...new Set([...(await tables.records.keys()), ...applied])];
  checked.records = await each('Checking records', recordIds, (id) =>
    check(`record ${id}`, async () => {
      const record = verifyRecord(project.roster, records.get(id).bytes);
      if (!records.isApplied(id)) return;
      must(project.members.has(record.writer), 'its writer is not a member');
      for (const { pack } of project.packsOf(record).filter(({ inRecord }) => !inRecord)) {
        await check(`block ${pack}`, () => blocks.read(pack as BlockId));
        checked.blocks++;
      }
    }),
  );

  const hashContent = async (id: ContentId) => {
    if (contents.isPurged(id)) return;
    const hasher = new Hasher('content');
    for (const part of contents.stream(id)) {
      hasher.add(part);
      await project.world.clock.yieldIfBusy();
    }
    must(hasher.finish() === id, 'its hash is wrong');
  };
  checked.files = await each('Checking files', await tables.contents.keys(), (id) =>
    check(`content ${id}`, () => hashContent(id)),
  );

  const sound = new Set<SnapshotId>();
  const checkSnapshot = (id: SnapshotId) => {
    if (sound.has(id)) return;
    const directory = directories.get(id);
    must(directoryId(directory) === id, `directory ${id} has a wrong hash`);
    for (const [name, item] of directory) {
      if (item.kind === 'directory') checkSnapshot(item.content);
      else
        must(contents.has(item.content) || project.isShallow, `the content of ${name} is missing`);
    }
    sound.add(id);
  };
  checked.versions = await each('Checking versions', await tables.versions.keys(), (id) =>
    check(`version ${id}`, () => {
      const version = tree.version(id);
      must(versionIdOf(version) === id, 'its hash is wrong');
      for (const earlier of predecessors(version)) tree.node(earlier);
      checkSnapshot(version.snapshot);
    }),
  );
  for (const branch of await tables.branches.keys()) {
    await check(`branch ${branch}`, () => tree.tips(branch).map((id) => tree.node(id)));
  }
}
