import { compareText } from '../../core/ids.ts';
import { withinAny } from '../../core/paths.ts';
import { count, list } from '../../system/phrases.ts';
import { shownPath } from '../../system/shown-path.ts';
import { type ChangeInfo, HOW_TO_RESOLVE } from '../../operations/working/changes.ts';
import { isOwnHostStopped, START_UPD } from '../../session/reach-hosts.ts';
import { currentProject } from '../../session/session.ts';
import {
  publishingCommand,
  type Standing,
  standingIn,
  warnIfRemoved,
  warnIfSucceeded,
} from '../../session/standing.ts';
import { type Status, status } from '../../operations/working/status.ts';
import { bisectLine } from '../bisect-lines.ts';
import { changeLines } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import type { Paint } from '../output.ts';
import { SHALLOW } from './deepen.ts';
import { stoppedLine } from './drafts.ts';

const MISSING =
  '! marks a missing file: `past revert PATH` brings it back, and `past commit -A` records its removal or rename';

export function statusCommand(cli: Cli): void {
  cli
    .command('status [PATH...]', 'show what has changed here, and where the branch stands', [
      'past status',
      'past status --json',
    ])
    .alias('st')
    .option('-s, --short', 'list only the changes')
    .option('--ignored', 'list the ignored files too')
    .action(async (paths: string[], { short, ignored }: { short?: boolean; ignored?: boolean }) => {
      const { result, standing, isStopped } = await cli.run(async (session) => {
        const project = currentProject(session);
        warnIfRemoved(session, project);
        warnIfSucceeded(session, project);
        return {
          result: await status(session, { paths, ignored }),
          standing: standingIn(project),
          isStopped: isOwnHostStopped(session.home, project),
        };
      });
      await cli.output.result(result, {
        *lines(state, paint) {
          const changes = changeLines({ ...state, changes: folded(state) }, paint);
          if (!short) yield* statusLines(state, standing, paint);
          yield* changes.length > 0 || short ? changes : ['No changes.'];
          for (const path of state.ignored ?? []) yield paint.dim(`I ${shownPath(path)}`);
        },
      });
      if (short) return;
      if (isStopped)
        cli.output.warn('this computer is a host, but its upd is not running', START_UPD);
      if (result.conflicts.length > 0) cli.output.hint(HOW_TO_RESOLVE);
      else if (result.changes.some(({ state }) => state === 'missing')) cli.output.hint(MISSING);
    });
}

function* statusLines(state: Status, standing: Standing, paint: Paint): Generator<string> {
  const { branch, version, subdirectory, merging, heads, fork, unpublished } = state;
  const names = (refs: { name: string }[]) => list(refs.map(({ name }) => name));
  const place = version ? `at ${paint.yellow(version.name)}` : 'with nothing committed yet';
  yield `On ${paint.green(branch)} ${place}${subdirectory ? `, in ${subdirectory}/` : ''}.`;
  const { drafts, parkedDrafts, stopped, stashes } = state;
  if (stopped) yield `${stoppedLine(stopped)} To go on, ${stopped.hint}.`;
  else if (drafts.length > 0)
    yield `${count(drafts.length, 'draft is', 'drafts are')} only here: \`past drafts\` lists, and \`past publish\` shares.`;
  if (parkedDrafts > 0)
    yield `${count(parkedDrafts, 'draft was', 'drafts were')} left behind: see \`past drafts\`.`;
  if (stashes > 0) yield `${count(stashes, 'stash', 'stashes')}: see \`past stash list\`.`;
  if (state.bisect) yield `${bisectLine(state.bisect)} \`past bisect reset\` ends the search.`;
  if (merging.length > 0)
    yield `Merging ${names(merging)}: commit to finish, or run \`past merge --abort\`.`;
  if (fork && merging.length === 0) {
    yield paint.red(`${fork}. Run \`past ${state.behind ? 'update' : 'merge'}\`.`);
  } else if (state.behind && !state.bisect) {
    yield `The branch is at ${names(heads)}: run \`past update\`.`;
  }
  if (state.autosync) {
    const { heldUp } = state.autosync;
    yield heldUp
      ? paint.yellow(`Autosync is held up: ${heldUp.message}; ${heldUp.hint}.`)
      : 'This folder syncs itself.';
  }
  if (state.closed) yield 'The branch is closed.';
  if (state.shallow) yield SHALLOW;
  if (standing === 'reader') yield 'This computer is a read-only member.';
  if (unpublished > 0) {
    const next = publishingCommand(standing, state.hosts);
    yield `${count(unpublished, 'change is', 'changes are')} committed but not published: run \`${next}\`.`;
    const them = unpublished === 1 ? 'it' : 'them';
    const { sharedWith } = state;
    if (sharedWith.length > 0)
      yield `${list(sharedWith)} ${sharedWith.length === 1 ? 'has' : 'have'} ${them} already.`;
  }
  if (state.hosts > 0 || state.members > 1) {
    const synced = state.lastSync ? `last synced ${ago(state.lastSync)}` : 'never synced';
    yield paint.dim(`Fingerprint ${state.fingerprint}, ${synced}.`);
  }
  for (const pin of state.pinned) yield `${shownPath(pin.path)} is pinned at ${pin.version.name}.`;
  for (const lock of state.locks) yield `${shownPath(lock.path)} is locked by ${lock.member}.`;
  if (state.withheld.length > 0)
    yield `Left out of commits until added by name: ${list(state.withheld.map(shownPath), 3)}.`;
  for (const path of state.markers) yield `${shownPath(path)} still has conflict markers in it.`;
}

/** A new or missing folder takes one line, however much is in it. */
function folded({ changes, untrackedFolders, missingFolders }: Status): ChangeInfo[] {
  const fold = (all: ChangeInfo[], state: ChangeInfo['state'], folders: string[]): ChangeInfo[] => {
    const hidden = folders.length > 0 ? withinAny(folders) : () => false;
    return [
      ...all.filter((change) => change.state !== state || !hidden(change.path)),
      ...folders.map((path) => ({ path, state, kind: 'directory' as const })),
    ];
  };
  const shown = fold(fold(changes, 'untracked', untrackedFolders), 'missing', missingFolders);
  return shown.sort((a, b) => compareText(a.path, b.path));
}

function ago(time: string): string {
  const minutes = Math.floor((Date.now() - Date.parse(time)) / 60_000);
  if (minutes < 1) return 'just now';
  if (minutes < 120) return `${count(minutes, 'minute')} ago`;
  const hours = Math.floor(minutes / 60);
  return hours < 48 ? `${hours} hours ago` : `${Math.floor(hours / 24)} days ago`;
}
