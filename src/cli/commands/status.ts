import { compareText } from '../../core/ids.ts';
import { withinAny } from '../../core/paths.ts';
import { count, list } from '../../core/phrases.ts';
import { type ChangeInfo, HOW_TO_RESOLVE } from '../../operations/shared/changes.ts';
import { type Status, status } from '../../operations/status.ts';
import { changeLines } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import type { Paint } from '../output.ts';

export function statusCommand(cli: Cli): void {
  cli
    .command('status [PATH...]', 'show what has changed here, and where the branch stands', [
      'past status',
      'past status --json',
    ])
    .alias('st')
    .action(async (paths: string[]) => {
      const result = await cli.run((session) => status(session, { paths }));
      await cli.output.result(result, { lines: statusLines });
      if (result.conflicts.length > 0) cli.output.hint(HOW_TO_RESOLVE);
    });
}

function* statusLines(state: Status, paint: Paint): Generator<string> {
  const { branch, version, subdirectory, merging, heads, fork, unpublished } = state;
  const names = (refs: { name: string }[]) => list(refs.map(({ name }) => name));
  const place = version ? `at ${paint.yellow(version.name)}` : 'with nothing committed yet';
  yield `On ${paint.green(branch)} ${place}${subdirectory ? `, in ${subdirectory}/` : ''}.`;
  if (merging.length > 0)
    yield `Merging ${names(merging)}: commit to finish, or run \`past merge --abort\`.`;
  if (fork && merging.length === 0) {
    yield paint.red(`${fork}. Run \`past ${state.behind ? 'update' : 'merge'}\`.`);
  } else if (state.behind) {
    yield `The branch is at ${names(heads)}: run \`past update\`.`;
  }
  if (state.closed) yield 'The branch is closed.';
  if (unpublished > 0) {
    const next = state.hosts > 0 ? 'past sync' : 'past share';
    yield `${count(unpublished, 'change is', 'changes are')} committed but not published: run \`${next}\`.`;
  }
  if (state.hosts > 0 || state.members > 1) {
    const synced = state.lastSync ? `last synced ${ago(state.lastSync)}` : 'never synced';
    yield paint.dim(`Fingerprint ${state.fingerprint}, ${synced}.`);
  }
  for (const pin of state.pinned) yield `${pin.path} is pinned at ${pin.version.name}.`;
  for (const lock of state.locks) yield `${lock.path} is locked by ${lock.member}.`;
  for (const path of state.markers) yield `${path} still has conflict markers in it.`;
  const lines = changeLines({ ...state, changes: folded(state) }, paint);
  yield* lines.length > 0 ? lines : ['No changes.'];
}

/** A new folder takes one line, however much is in it. */
function folded({ changes, untrackedFolders }: Status): ChangeInfo[] {
  if (untrackedFolders.length === 0) return changes;
  const hidden = withinAny(untrackedFolders);
  return [
    ...changes.filter(({ path, state }) => state !== 'untracked' || !hidden(path)),
    ...untrackedFolders.map((path) => ({ path, state: 'untracked', kind: 'directory' }) as const),
  ].sort((a, b) => compareText(a.path, b.path));
}

function ago(time: string): string {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60_000);
  if (minutes < 1) return 'just now';
  if (minutes < 120) return `${count(minutes, 'minute')} ago`;
  const hours = Math.floor(minutes / 60);
  return hours < 48 ? `${hours} hours ago` : `${Math.floor(hours / 24)} days ago`;
}
