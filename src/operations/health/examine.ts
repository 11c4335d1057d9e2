// The part of `past doctor` that needs the store.

import { statfsSync, statSync } from 'node:fs';
import { formatKey, formatProject } from '../../format/text-forms.ts';
import { type Home, keyFile } from '../../session/home.ts';
import { memberName } from '../../session/names.ts';
import { currentProject, inWorkdir, type Session } from '../../session/session.ts';
import { refusalToWrite, standingIn } from '../../session/standing.ts';
import { syncedFolderWarnings } from '../../session/synced-folders.ts';
import { checkProject } from '../../store/check-project.ts';
import type { Project } from '../../store/project.ts';
import { explainError } from '../../system/explain-error.ts';
import { count, list, shellWord } from '../../system/phrases.ts';
import { findTop } from '../../workdir/workdir.ts';
import { examineNetwork } from './examine-network.ts';
import { type Finding, findingsIn } from './finding.ts';

const LOW_SPACE_MB = 100;

const [key, store, daemon, hosts] = [
  findingsIn('key'),
  findingsIn('store'),
  findingsIn('daemon'),
  findingsIn('hosts'),
];

/** `home` takes no time, so silence means that something is stuck. `projects` may take long. */
export type Examination = 'home' | 'projects';

export async function examine(session: Session, what: Examination): Promise<Finding[]> {
  if (what === 'home') return [...homeFindings(session.home)];
  const findings: Finding[] = [];
  const attempt = async (area: typeof store, look: () => AsyncIterable<Finding>) => {
    try {
      for await (const finding of look()) findings.push(finding);
    } catch (error) {
      session.reporter.signal.throwIfAborted();
      const { message, hint } = explainError(error);
      findings.push(area.fault(message, hint));
    }
  };

  const { home, cwd } = session;
  for (const warning of syncedFolderWarnings(home.directory, findTop(cwd) ?? null))
    findings.push(store.warning(...warning));
  if (findTop(cwd)) {
    await attempt(store, async function* () {
      const project = currentProject(session);
      yield membership(home, project);
      yield await soundness(session, project);
      // Too few hosts are a finding here, whatever --online says.
      await attempt(hosts, () => examineNetwork({ ...session, online: false }, project));
      await inWorkdir(session, () => {});
    });
    return findings;
  }
  await attempt(store, async function* () {
    for (const id of await home.store.projectIds()) {
      const project = home.store.project(id);
      if (project) yield await soundness(session, project);
    }
  });
  const hint = "run `past doctor` in a working directory to check its project's hosts";
  return [...findings, hosts.warning('not checked outside a project', hint)];
}

function* homeFindings({ directory, identity, daemon: running }: Home): Generator<Finding> {
  const file = keyFile(directory);
  const mode = statSync(file, { throwIfNoEntry: false })?.mode ?? 0;
  // Windows keeps access lists, which the mode bits do not show.
  yield process.platform !== 'win32' && mode & 0o077
    ? key.fault(`other users have access to ${file}`, `run \`chmod 600 ${shellWord(file)}\``)
    : key.ok(formatKey(identity.key));

  const { bavail, bsize } = statfsSync(directory);
  const free = Math.floor((bavail * bsize) / 2 ** 20);
  yield free < LOW_SPACE_MB
    ? store.warning(`only ${free} MB are free for ${directory}`, 'free some space on that disk')
    : store.ok(`it opens, in ${directory}`);

  yield daemon.ok(running ? `upd is running, as process ${process.pid}` : 'upd is not running');
}

function membership({ identity }: Home, project: Project): Finding {
  const member = project.members.get(identity.key);
  const admin = memberName(project, project.roster.admin);
  const removal = standingIn(project) === 'removed' && refusalToWrite(project);
  if (removal) return key.fault(removal.message, removal.hint);
  if (member)
    return key.ok(`it is ${member.name}'s${member.role === 'reader' ? ', read-only' : ''}`);
  return key.warning(
    'it is not a member of this project, so it cannot commit',
    `ask ${admin} for a code from \`past invite\`, or to run \`past member add YOURNAME ${formatKey(identity.key)}\`; if you had another key, restore it with \`past key import\``,
  );
}

async function soundness({ home, reporter }: Session, project: Project): Promise<Finding> {
  home.store.forget();
  const name = `project ${formatProject(project.id)}`;
  const { problems, checked } = await checkProject(project, reporter);
  if (problems.length === 0) {
    return store.ok(`${name} is sound, with ${count(checked.versions, 'version')}`);
  }
  const hint = 'run `past verify --repair` in one of its working directories';
  return store.fault(`${name} is damaged: ${list(problems, 1)}`, hint);
}
