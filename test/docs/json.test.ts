// Runs every command with --json, and compares what it prints with docs/json.md.

import { expect, onTestFinished, test } from 'vitest';
import { Output } from '../../src/cli/output.ts';
import { commandPath } from '../../src/cli/program.ts';
import { pastProgram } from '../../src/cli/run-past.ts';
import { updProgram } from '../../src/cli/run-upd.ts';
import { Laptops } from '../support/laptops.ts';
import { eventually, machine } from '../support/machines.ts';
import { noise } from '../support/noise.ts';
import { pair, Team } from '../support/team.ts';
import { JsonPage } from './json-page.ts';

const EVENTS = { version: 'VersionEvent', fork: 'ForkEvent' };

function everyCommand(): string[] {
  const output = new Output({ argv: [] } as never, {} as never);
  const leaves = (command) => {
    const below = command.createHelp().visibleCommands(command);
    const real = below.filter((one) => one.name() !== 'help');
    return real.length > 0 ? real.flatMap(leaves) : [commandPath(command)];
  };
  return [pastProgram, updProgram].flatMap((make) => leaves(make(output, {} as never, 'test')));
}

class Examiner {
  readonly page = new JsonPage();
  readonly commands = everyCommand();
  readonly notRun = new Set(this.commands);

  /** Takes what a command line printed. */
  take(line: string, out: string) {
    const command = this.commands.find((name) => `${line} `.startsWith(`${name} `))!;
    const values = out
      .trimEnd()
      .split('\n')
      .map((one) => JSON.parse(one));
    if (command !== 'past watch') expect(values, line).toHaveLength(1);
    for (const value of values) {
      const { error, ...rest } = value;
      if (error && Object.keys(rest).length > 0 && ['past sync', 'past check'].includes(command)) {
        this.page.compare('Failure', { error });
        this.page.compare(command, rest);
      } else {
        this.page.compare(error ? 'Failure' : (EVENTS[value.type] ?? command), value);
      }
      if (!error) this.notRun.delete(command);
    }
    return values[0];
  }

  /** Runs `past` command lines in turn. One that starts with `!` must fail. Gives the last result. */
  async past(desk, ...lines: string[]) {
    let result;
    for (const line of lines) {
      const words = line.replace(/^!/, '');
      const { code, out } = await desk.run('--json', ...words.split(' '));
      expect(code !== 0, `${line}: ${out}`).toBe(line.startsWith('!'));
      result = this.take(`past ${words}`, out);
    }
    return result;
  }

  async upd(computer, line: string) {
    const { out } = await computer.spawn('upd', ['--json', ...line.split(' ')]).done;
    return this.take(`upd ${line}`, out);
  }

  /** For a command that prints its result and then stays. */
  async untilReady(computer, line: string) {
    const [program, ...args] = line.split(' ');
    const { child, done, output } = computer.spawn(program, ['--json', ...args]);
    onTestFinished(() => void child.kill('SIGKILL'));
    this.take(line, await eventually(line, () => output().endsWith('\n') && output()));
    return () => (child.kill('SIGTERM'), done);
  }
}

async function workingCommands(exam: Examiner, team: Team) {
  const alice = await team.found({ 'a.txt': '1\n2\n3\n', 'docs/b.txt': 'b\n', bin: noise(99) });
  await team.addHosts(1);
  const bob = await team.computer('bob');
  await exam.past(bob, 'whoami');
  await exam.past(alice, `member add bob ${bob.key}`, 'member list', 'url', 'whoami');
  await exam.past(bob, `checkout ${await team.url()} .`);

  alice.write({ 'a.txt': 'one\n2\n3\n', 'new.txt': 'new\n', bin: noise(99, 1), '.env': 'A=1\n' });
  await exam.past(alice, 'add new.txt', 'rename docs/b.txt c.txt', 'status', 'diff', 'diff --stat');
  await exam.past(alice, 'annotate a.txt', '!commit -A -m Secret');
  alice.delete('.env');
  await exam.past(alice, 'commit -m Second', 'tag v1', 'tag', 'log', 'log a.txt', 'log -p');
  await exam.past(alice, 'show', 'cat a.txt', 'cat bin', 'annotate a.txt', 'latest --all');
  await exam.past(alice, 'log --children', 'show --children @~', 'show @:a.txt', 'show @:bin');
  await exam.past(alice, 'remove new.txt', 'revert new.txt', 'revert --list');
  await exam.past(alice, 'revert --restore 1', 'undo --redo', 'undo', 'undo');
  await exam.past(alice, 'update -r alice:1 a.txt', 'lock bin', 'lock', 'status', 'update -A');
  await exam.past(alice, 'unlock bin', 'backout alice:2', 'undo');

  bob.write({ 'a.txt': 'ONE\n2\n3\n', 'new.txt': 'mine\n', '../extra/e.txt': 'e\n' });
  await exam.past(bob, 'commit -m Fork a.txt --offline', '!sync --offline', '!check --offline');
  await exam.past(bob, 'sync', '!merge');
  bob.delete('new.txt');
  await exam.past(bob, '!check', 'latest', `!checkout ${await team.url()} ../second`);
  await exam.past(bob, 'watch --since alice:1 -n 3', '!merge', 'status', 'merge --abort', '!merge');
  await exam.past(bob, '!commit -m Early');
  await exam.past(bob, 'resolve --mine', 'commit -m Merge', 'import ../extra -m Import');
  await exam.past(bob, 'tag v1', '!show v1', 'branch side', 'branch', 'branch side --close');
  await exam.past(alice, 'lock bin');
  await exam.past(bob, 'unlock bin --force', 'lock');
  await exam.past(alice, 'sync', 'cherry-pick bob:3', 'undo', 'update', 'check', '!nonsense');
  return { alice, bob };
}

async function keepingCommands(exam: Examiner, team: Team, { alice, bob }) {
  await alice.commit({ 'late.txt': 'late\n' });
  await exam.past(alice, 'bundle create ../b.bundle --since bob:3', 'bundle verify ../b.bundle');
  await exam.past(bob, `bundle apply ${alice.path('../b.bundle')}`, 'update -r main');
  await exam.past(alice, 'git export ../repo.git', 'verify', 'verify --hosts', 'verify --repair');
  await exam.past(alice, 'sync --repair', 'doctor', 'completion bash', 'key new');

  const { address } = await team.spareHost();
  await exam.past(alice, `host add ${address}`, 'host list', 'host list --offline');
  await exam.past(alice, `host remove ${address}`, 'host coding 2-of-5', 'admin transfer bob');
  await exam.past(bob, 'sync', 'member remove alice', 'member list');

  const carol = await team.computer('carol');
  carol.circumstances = { invocation: { env: { PAST_PASSPHRASE: 'a long enough passphrase' } } };
  await exam.past(
    carol,
    'key export',
    'key export ../key.backup',
    'key import ../key.backup',
    'init',
  );
  await carol.commit({ 'own.txt': 'own\n' });
  await exam.past(carol, `!git import ${alice.path('../repo.git')}`);
  await exam.past(bob, `member add carol ${carol.key}`);
  await exam.past(carol.at('../heir'), `checkout ${await team.url()} .`, 'admin succeed');
  const latecomer = await team.computer('latecomer');
  await bob.past('member', 'add', 'latecomer', latecomer.key);
  await latecomer.past('checkout', await team.url(), '.');
  await latecomer.commit({ 'latecomer.txt': 'late\n' });
  await exam.past(carol.at('../behind'), `checkout ${await team.url()} .`, '!admin succeed');

  const secret = carol.at('../secret');
  await exam.past(secret, 'init --private', 'bundle create ../secret.bundle');
  await exam.past(alice, `!checkout ${secret.path('../secret.bundle')} ../secret`);

  for (const flag of ['--version', '--help']) {
    exam.page.compare(flag, await alice.json(flag));
  }
}

async function laptopCommands(exam: Examiner) {
  const { team, alice } = await Laptops.of({ 'a.txt': 'a\n' }, ['dave']);
  const { code } = await exam.past(alice, 'invite bob');
  await exam.past(alice, 'invite carol', 'invite --list', 'invite --revoke carol');
  const bob = await team.laptop('bob');
  await exam.past(bob, `join ${code} .`);
  const device = await exam.past(bob, 'invite --device desk');
  await exam.past(await team.laptop('desk'), `join ${device.code} .`);
  await exam.past(
    bob,
    'device list',
    'member list',
    'peers',
    'peers --offline',
    'device remove desk',
  );
}

async function draftCommands(exam: Examiner) {
  const { alice, bob } = await pair({ 'a.txt': 'a\n' });
  await alice.commit({ 'a.txt': 'alice\n' });
  bob.write({ 'a.txt': 'bob\n' });
  await exam.past(bob, 'config commit.draft true', 'config', 'commit --dry-run', 'stash push');
  await exam.past(
    bob,
    'stash list',
    'stash show',
    'stash apply',
    'stash drop',
    'stash push -m Note',
  );
  await exam.past(bob, 'stash pop', 'commit -m One', 'squash -m Two', 'uncommit', 'undo', 'log');
  await exam.past(bob, 'update -r alice:1', 'drafts', 'update -r main', '!publish', 'status');
  await exam.past(
    bob,
    'publish --abort',
    '!update',
    'update --abort',
    '!publish',
    'resolve --show-base',
    '!resolve --words',
    'resolve --mine',
  );
  await exam.past(bob, 'publish', 'autosync', 'status', 'autosync --off');
}

async function searchingCommands(exam: Examiner, team: Team) {
  const dave = await team.computer('dave');
  await dave.past('init', '--name', 'dave');
  for (const n of '12345') await dave.commit({ n: `${n}\n`, '.gitignore': '*.log\n' });
  dave.write({ junk: '', '../fix.patch': '--- a/n\n+++ b/n\n@@ -1 +1 @@\n-5\n+6\n' });
  await exam.past(dave, 'ls', 'ls -r dave:1', 'grep 5', 'grep 1 dave:1', 'check-ignore a.log n');
  await exam.past(dave, 'clean', 'undo', 'archive -o ../a.zip', 'apply ../fix.patch', 'undo');
  await exam.past(dave, 'tag oops', 'tag oops --withdraw', 'bisect start', 'bisect bad');
  await exam.past(dave, 'bisect good dave:1', 'bisect skip dave:4', '!bisect run true');
  await exam.past(dave, 'status --ignored', 'bisect good dave:4', 'bisect reset');
}

async function folderCommands(exam: Examiner) {
  const alice = await new Team().found({ 'a.txt': 'a\n' });
  await exam.past(alice, 'host add folder:../shared', 'host list', 'host prune', 'url');
  await exam.past(alice, 'deepen', 'purge -n a.txt', '!purge a.txt', 'purge -y a.txt');
  await exam.past(alice, 'purge --list', 'log');
}

async function realProcesses(exam: Examiner) {
  const alice = machine();
  const { project } = await exam.past(alice, 'init');
  await alice.commit({ 'big.bin': noise(50_000) });
  const stopDaemon = await exam.untilReady(alice, 'upd run --host 127.0.0.1:0');
  await exam.past(alice, 'share');
  const { host } = await machine().startHost(project);
  await alice.past('host', 'add', host);
  await eventually(
    'a peer',
    async () => (await exam.upd(alice, 'status')).projects[0].peers.length,
  );
  await (
    await exam.untilReady(alice, 'past ui --no-open --port 0')
  )();
  const quick = [
    `start --join ${host.split('@')[1]}`,
    'log',
    'service --manager systemd',
    'service --uninstall',
    'completion zsh',
  ];
  for (const line of [`allow ${project}`, ...quick, `deny ${project}`, 'audit', 'stop', 'status']) {
    await exam.upd(alice, line);
  }
  await stopDaemon();
}

test('every command prints the fields that docs/json.md lists, and no others', async () => {
  const [exam, team] = [new Examiner(), new Team()];
  const members = await workingCommands(exam, team);
  await searchingCommands(exam, team);
  await keepingCommands(exam, team, members);
  await laptopCommands(exam);
  await draftCommands(exam);
  await folderCommands(exam);
  await realProcesses(exam);

  const documented = [...exam.page.sections.keys()].filter((name) => name.includes(' '));
  expect({
    problems: [...exam.page.problems],
    notRun: [...exam.notRun],
    neverSeen: exam.page.neverSeen,
    noSuchCommand: documented.filter((name) => !exam.commands.includes(name)),
  }).toEqual({ problems: [], notRun: [], neverSeen: [], noSuchCommand: [] });
});
