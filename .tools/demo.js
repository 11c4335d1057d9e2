// Runs the main job with the real programs, in a temporary place: `npm start [-- FOLDER]`.
import { spawnSync } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, join, relative, resolve } from 'node:path';
import { root } from './sources.js';

const SHOWN_LINES = 12;
const NOTES = 'pastwatch-demo.txt';

const [typed] = process.argv.slice(2);
const source = typed ? resolve(process.env.INIT_CWD ?? '.', typed) : join(root, 'src');
if (!fs.statSync(source, { throwIfNoEntry: false })?.isDirectory()) {
  console.error(
    `error: ${source} is not a folder\nhint: run \`npm start -- FOLDER\`, or \`npm start\` alone`,
  );
  process.exit(2);
}
const place = fs.realpathSync(fs.mkdtempSync(join(tmpdir(), 'pastwatch-demo-')));
const daemons = [];

const say = (text) => console.log(`\n# ${text}`);

function show(output) {
  const lines = output.replaceAll(place, '…').split('\n').filter(Boolean);
  const hidden = lines.length - SHOWN_LINES;
  if (hidden > 1) lines.splice(SHOWN_LINES / 2, hidden, `… ${hidden} more lines`);
  for (const line of lines) console.log(`  ${line}`);
}

function computer(name) {
  const cwd = join(place, name, 'project');
  const home = join(place, name, 'home');
  const env = { ...process.env, PAST_HOME: home, PAST_KEY: '', PAST_LISTEN: '127.0.0.1' };
  fs.mkdirSync(cwd, { recursive: true });
  const start = (program, args) =>
    spawnSync(process.execPath, [join(root, 'bin', `${program}.js`), ...args], {
      cwd,
      env,
      encoding: 'utf8',
      maxBuffer: Infinity,
    });
  const run = (program, args) => {
    const words = args.map((word) => (/\s/.test(word) ? `"${word}"` : word));
    console.log(`${name}$ ${program} ${words.join(' ')}`);
    const { status, stdout, stderr } = start(program, args);
    show(stdout);
    show(stderr);
    if (status !== 0) throw new Error(`${program} ${args[0]} ended with ${status ?? 'a signal'}`);
    return stdout.trim();
  };
  daemons.push(() => start('upd', ['stop']));
  return {
    cwd,
    past: (...args) => run('past', args),
    upd: (...args) => run('upd', args),
    ask: (...args) => JSON.parse(start('past', [...args, '--json']).stdout),
    edit(change) {
      const file = join(cwd, NOTES);
      fs.writeFileSync(file, change(fs.existsSync(file) ? fs.readFileSync(file, 'utf8') : ''));
      console.log(`${name} edits ${NOTES}`);
    },
  };
}

/** Sockets and the like, which no version can hold, are left out. */
function copySource(to) {
  const filter = (path) => {
    const stats = fs.lstatSync(path);
    const isData = stats.isFile() || stats.isDirectory() || stats.isSymbolicLink();
    return isData && path !== place && !['.git', '.past'].includes(basename(path));
  };
  fs.cpSync(fs.realpathSync(source), to, { recursive: true, verbatimSymlinks: true, filter });
}

/** Gives how many files the first has, all of which the second must have with the same bytes. */
function compareFiles(copy, original) {
  const read = (path) =>
    fs.lstatSync(path).isSymbolicLink() ? fs.readlinkSync(path, 'buffer') : fs.readFileSync(path);
  let files = 0;
  for (const entry of fs.readdirSync(copy, { withFileTypes: true })) {
    const [mine, theirs] = [join(copy, entry.name), join(original, entry.name)];
    if (entry.name === '.past') continue;
    if (entry.isDirectory()) files += compareFiles(mine, theirs);
    else if (read(mine).equals(read(theirs))) files++;
    else throw new Error(`${relative(place, mine)} differs`);
  }
  return files;
}

function demonstrate() {
  const [alice, bob, carol] = ['alice', 'bob', 'carol'].map(computer);
  say('Three laptops and no server, all played by this computer over loopback');
  say(`Alice starts a project with a copy of ${source}`);
  copySource(alice.cwd);
  alice.past('init', '--private', '--name', 'alice');
  alice.edit(() => 'Title\n\nMiddle\n\nEnd\n');
  alice.past('add', NOTES);
  // Nothing leaves this computer, so a file that looks like a secret need not stop the show.
  alice.past('commit', '-A', '--allow-secrets', '-m', 'First version');

  say('She invites Bob and Carol, with one code each');
  bob.past('join', alice.past('invite', 'bob'), '.');
  carol.past('join', alice.past('invite', 'carol'), '.');

  say('Bob commits, and the others update');
  bob.edit((text) => text.replace('Middle', 'A better middle'));
  bob.past('commit', '-m', 'Improve the middle');
  alice.past('update');
  carol.past('update');

  say('Alice, whose laptop is the only host, goes offline and commits');
  alice.upd('stop');
  alice.edit((text) => text.replace('Title', 'A better title'));
  alice.past('commit', '--offline', '-m', 'Improve the title');

  say('Meanwhile Bob and Carol exchange a commit directly');
  carol.edit((text) => text.replace('End', 'A better end'));
  carol.past('commit', '-m', 'Improve the end');
  bob.past('update');

  say('Alice is back, and the branch has forked');
  alice.upd('start');
  alice.past('sync');
  bob.past('update');
  bob.past('latest');

  say('Bob merges the fork, and the others follow');
  bob.past('merge');
  bob.past('commit', '-m', 'Merge both improvements');
  carol.past('update');
  alice.past('update');
  alice.past('log', '--graph', '--oneline');
  alice.past('cat', NOTES);

  const heads = [alice, bob, carol].flatMap((member) => member.ask('latest').heads);
  if (heads.length !== 3 || heads.some(({ id }) => id !== heads[0].id)) {
    throw new Error('the heads differ');
  }
  const [files] = [bob, carol].map(({ cwd }) => compareFiles(cwd, alice.cwd));
  say(`All three are at ${heads[0].name}, with the same ${files} files`);
}

// Ctrl-C ends the command that is running, which ends the demonstration by way of its clean-up.
process.on('SIGINT', () => {});
try {
  demonstrate();
} catch (error) {
  console.error(`error: the demonstration stopped: ${error.message}`);
  process.exitCode = 1;
} finally {
  for (const stop of daemons) stop();
  fs.rmSync(place, { recursive: true, force: true, maxRetries: 3 });
}
