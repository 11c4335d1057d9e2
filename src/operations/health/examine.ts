// The part of `past doctor` that needs the store.

import { statfsSync, statSync } from 'node:fs';
import { describeHost, formatKey, formatProject, parseHost } from '../../format/text-forms.ts';
import { type Home, keyFile } from '../../session/home.ts';
import { memberName } from '../../session/names.ts';
import { clientOf } from '../../session/reach-hosts.ts';
import { currentProject, inWorkdir, type Session } from '../../session/session.ts';
import { publishingCommand, refusalToWrite, standingIn } from '../../session/standing.ts';
import { checkProject } from '../../store/check-project.ts';
import type { Project } from '../../store/project.ts';
import { explainError } from '../../system/explain-error.ts';
import { count, list, shellWord } from '../../system/phrases.ts';
import { findTop } from '../../workdir/workdir.ts';
import { findSplit } from '../hosts/host-copies.ts';
import { surveyHosts } from '../hosts/host.ts';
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
  if (findTop(cwd)) {
    await attempt(store, async function* () {
      const project = currentProject(session);
      yield membership(home, project);
      yield await soundness(session, project);
      await attempt(hosts, () => hostFindings(session, project));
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
    `ask ${admin} to run \`past member add YOURNAME ${formatKey(identity.key)}\`; if you had another key, restore it with \`past key import\``,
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

async function* hostFindings(session: Session, project: Project): AsyncGenerator<Finding> {
  const { home, offline } = session;
  const listed = project.roster.hosts;
  if (listed.length === 0) {
    const hint = 'run `past share` to host it, or keep a copy with `past bundle create FILE`';
    yield hosts.warning('the project has none', hint);
    return;
  }
  if (!home.daemon && listed.some((host) => host.key === home.identity.key)) {
    const hint = 'run `upd start`; `upd service` shows how to have it start by itself';
    yield daemon.fault("this computer is one of the project's hosts, which needs upd", hint);
  }
  if (offline) {
    yield hosts.warning('not asked', 'run it again without --offline');
    return;
  }

  const {
    hosts: answers,
    unavailable,
    underReplicated,
    mayFailForCommits,
  } = await surveyHosts(session);
  const trouble = (mayFailForCommits ?? 0) < 0 ? hosts.fault : hosts.warning;
  for (const { host, reachable, problem } of answers) {
    const name = describeHost(parseHost(host));
    if (!problem) {
      yield hosts.ok(`${name} is up`);
    } else if (reachable) {
      const allow = `upd allow ${formatProject(project.id)}`;
      const hint = `run \`past sync\`; if that does not help, its owner should run \`${allow}\``;
      yield trouble(`${name} is up, but ${problem}`, hint);
    } else {
      const remove = `if it is gone for good, the administrator runs \`past host remove ${host}\``;
      yield trouble(`${name} is down: ${problem}`, `check \`upd status\` there; ${remove}`);
    }
  }

  const peer = await clientOf(session, project);
  const split = peer && (await findSplit(home, peer, { thorough: true, heal: false }));
  if (split) yield hosts.fault(split.message, split.hint);

  const waiting = (await project.tables.outbox.keys()).length;
  const things = (n: number) => count(n, 'record or block is', 'records or blocks are');
  if (waiting > 0) {
    const message = `${count(waiting, 'record waits', 'records wait')} in the outbox`;
    yield hosts.warning(
      message,
      `run \`${publishingCommand(standingIn(project), listed.length)}\``,
    );
  } else if (unavailable) {
    const hint = 'once enough hosts are up, run `past sync --repair`';
    yield hosts.fault(`${things(unavailable)} out of reach of a new checkout`, hint);
  } else if (!underReplicated) {
    yield hosts.ok('they hold everything');
  } else if (answers.every(({ problem }) => !problem)) {
    yield hosts.warning(`${things(underReplicated)} on too few hosts`, 'run `past sync --repair`');
  }
}
