// One script that uses every command and meets every exit code. It asserts nothing by itself: two
// builds run it, and their transcripts are compared.

import { eventually, type Machine } from '../../support/machines.ts';
import { noise } from '../../support/noise.ts';
import type { Transcript } from './transcript.ts';

async function start(t: Transcript, alice: Machine, bob: Machine) {
  await t.run(alice, 'status', 'nonsense', 'log --nonsense', '--version', '--help', 'upd status');
  t.values.$PROJECT = (await t.run(alice, 'init --name alice')).project;
  alice.write({ 'a.txt': '1\n2\n3\n', 'docs/b.txt': 'b\n', bin: noise(70_000) });
  await t.run(alice, 'init', 'url', 'log', 'commit -A -m First', 'commit -m Nothing');
  await t.run(alice, 'upd start --host 127.0.0.1:0');
  t.values.$URL = (await t.run(alice, 'share')).url;
  t.values.$BOB = (await t.run(bob, 'whoami')).key;
  await t.run(bob, 'checkout $URL .', 'tag early');
  await t.run(alice, 'member add bob $BOB', 'member add bob nonsense', 'member list', 'url');
  await t.run(bob, 'sync', 'upd start', 'member remove alice');
}

async function changeFiles(t: Transcript, alice: Machine) {
  alice.write({ 'a.txt': 'one\n2\n3\n', 'new.txt': 'new\n', bin: noise(99, 1), '.env': 'A=1\n' });
  await t.run(alice, 'add new.txt', 'add nothing', 'mv docs/b.txt c.txt', 'rm new.txt', 'st -s');
  await t.run(alice, 'status', 'diff', 'diff --stat -U 1', 'annotate a.txt', 'commit -A -m Secret');
  alice.delete('.env');
  alice.write({ '../message': 'Second\n' });
  await t.run(alice, 'ci -a -F ../message', 'tag v1', 'tag v1', 'tag', 'log', 'log a.txt');
  await t.run(
    alice,
    'log --all --graph',
    'log -p -n 1 --author alice --grep Second',
    'show',
    'show 99',
  );
  await t.run(alice, 'diff -r alice:1 -r v1 --binary', 'cat a.txt', 'cat bin', 'cat nothing');
  await t.run(alice, 'annotate -r v1 a.txt', 'latest --all', '-C docs status', '-C nowhere status');
  await t.run(alice, 'remove new.txt', 'revert new.txt', 'undo', 'undo --redo', 'revert --all');
  await t.run(alice, 'update -r alice:1 a.txt', 'lock bin', 'lock', 'status', 'update -A');
  await t.run(alice, 'unlock bin', 'backout alice:2', 'undo', 'rename a.txt c.txt');
}

async function workTogether(t: Transcript, alice: Machine, bob: Machine) {
  bob.write({ 'a.txt': 'ONE\n2\n3\n', 'new.txt': 'mine\n', '../extra/e.txt': 'e\n' });
  await t.run(bob, 'commit -m Late a.txt', 'commit -m Fork a.txt --branch fork', 'merge main');
  bob.delete('new.txt');
  await t.run(bob, 'merge main', 'status', 'check --clean', 'commit -m Early', 'merge --abort');
  await t.run(bob, 'merge main', 'resolve --theirs', 'commit -m Merge', 'branch fork --close');
  await t.run(bob, 'update -r main', 'import ../extra --into extra -m Import', 'upd stop');
  await alice.past('update');
  await alice.commit({ 'c.txt': 'alice\n' });
  bob.write({ 'extra/e.txt': 'bob\n' });
  await t.run(bob, 'commit -m Offline --offline', 'sync --offline', 'check --offline', 'sync');
  await t.run(bob, 'check', 'latest', 'status', 'update', 'checkout $URL ../second');
  await t.run(bob, 'watch --since alice:1 -n 3', 'merge', 'commit -m Join', 'tag v1', 'show v1');
  await t.run(alice, 'sync', 'cherry-pick bob:4', 'undo', 'update', 'check', 'lock c.txt');
  bob.write({ 'c.txt': 'bob\n' });
  await t.run(bob, 'commit -m Locked', 'unlock c.txt', 'unlock c.txt --force', 'lock');
  await t.run(bob, 'branch side -m Side', 'branch --all');
}

async function carry(t: Transcript, alice: Machine, bob: Machine) {
  t.values.$BUNDLE = alice.path('../all.bundle');
  await t.run(alice, 'bundle create ../new.bundle --since bob:3', 'bundle create $BUNDLE');
  await t.run(alice, 'bundle verify ../new.bundle', 'bundle verify a.txt', 'git export ../r.git');
  await t.run(alice, 'git import ../r.git main', 'git import docs', 'completion bash', 'key new');
  await t.run(alice, 'verify', 'verify --hosts', 'verify --repair', 'sync --repair', 'doctor');
  await t.run(bob, 'bundle apply $BUNDLE', 'checkout $BUNDLE ../part -r alice:1 --path docs');

  const carol = t.computer();
  carol.env.PAST_PASSPHRASE = 'a long enough passphrase';
  await t.run(carol, 'key export ../key', 'key import ../key', 'init --private --name carol');
  await t.run(carol, 'bundle create ../private.bundle', 'bundle create ../key/under-a-file');
  carol.write({ '../wrong': 'another passphrase\n' });
  await t.run(carol, 'key import ../key --passphrase-file ../wrong');
  t.values.$PRIVATE = carol.path('../private.bundle');
  await t.run(alice, 'checkout $PRIVATE ../private');
}

async function lookAfter(t: Transcript, alice: Machine, bob: Machine) {
  const host = t.computer();
  await t.run(host, 'upd allow $PROJECT --quota 1G --repair-after 1h', 'upd allow nonsense');
  const daemon = await t.untilReady(host, 'upd run --host 127.0.0.1:0');
  t.values.$HOST = daemon.result.host;
  t.values.$CONTACT = daemon.result.host.split('@')[1];
  await t.run(alice, 'host add $HOST', 'host list', 'host list --offline', 'host coding 2-of-5');
  await eventually('a peer', async () => (await alice.upd('status')).projects[0].peers.length);
  await t.run(alice, 'upd status', 'upd start --join $CONTACT', 'upd start --no-join', 'upd log');
  await t.run(alice, 'upd service --manager systemd', 'upd completion zsh', 'host remove $HOST');
  await t.run(host, 'upd deny $PROJECT', 'upd audit --prune --grace 1d');
  await daemon.stop();

  await t.run(bob, 'sync', 'admin succeed', 'upd audit');
  const carol = t.computer();
  t.values.$CAROL = (await carol.json('whoami')).key;
  await t.run(alice, 'member add carol $CAROL', 'member remove bob', 'admin transfer carol');
  await t.run(carol, 'checkout $URL .');
  await (await t.untilReady(alice, 'ui --no-open --port 0')).stop();
  await t.run(alice, 'upd stop');
  carol.env.PAST_TIMEOUT = '1';
  await t.run(carol, 'sync', 'update', 'lock a.txt');
}

/** Habits whose results have changed since the first release. */
async function mishandled(t: Transcript) {
  const dave = t.computer();
  await dave.past('init', '--name', 'dave');
  await dave.commit({ 'a.txt': 'a\n', 'local.cfg': 'mine\n' });
  dave.write({ 'a.txt': 'a\nnot committed\n' });
  await t.run(dave, 'blame a.txt', 'remove --keep local.cfg', 'commit -m Withhold');
  await t.run(dave, 'commit -A -m Withheld');
}

export async function runScript(t: Transcript) {
  const [alice, bob] = [t.computer(), t.computer()];
  await start(t, alice, bob);
  await changeFiles(t, alice);
  await workTogether(t, alice, bob);
  await carry(t, alice, bob);
  await lookAfter(t, alice, bob);
  await mishandled(t);
  return t;
}
