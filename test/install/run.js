// Installs the committed source in each way that a user can, and does the main job with each.
// It needs the npm registry, so it is not part of `npm test`.
//
//   npm run test:install -- [--quick] [NODE:NPM...]     for example: 20.19.0:10 latest:latest
//
// Each pair gives versions of the npm packages `node` and `npm`. With none, it uses those that run it.
// With --quick, it only installs the tarball into a folder, and uses the programs and the library.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { parseArgs } from 'node:util';

const { values, positionals } = parseArgs({
  options: { quick: { type: 'boolean' } },
  allowPositionals: true,
});
const root = fileURLToPath(new URL('../..', import.meta.url));
const scratch = mkdtempSync(join(tmpdir(), 'past-install-'));

// `npm run` puts the checkout's programs and settings in the environment, and they must not help.
const inherited = Object.entries(process.env).filter(
  ([name]) => !/^(npm_(?!config_registry)[a-z_]+$|PAST_)/.test(name),
);
const systemPath = process.env.PATH.split(delimiter).filter((at) => !at.includes('node_modules'));

function shell(cwd, path, env = {}) {
  mkdirSync(cwd, { recursive: true });
  const PATH = [...path, ...systemPath].join(delimiter);
  const options = { cwd, env: { ...Object.fromEntries(inherited), PATH, ...env }, stdio: 'pipe' };
  return (command, ...args) => execFileSync(command, args, options).toString().trim();
}

function toolsFolder(versions) {
  if (!versions) return dirname(process.execPath);
  const [node, npm = 'latest'] = versions.split(':');
  const at = mkdtempSync(join(scratch, 'tools-'));
  shell(at, [])('npm', 'install', '--prefix', at, `node@${node}`, `npm@${npm}`);
  return join(at, 'node_modules', '.bin');
}

/** Alice shares a project, Bob changes it with Git, and Carol reads it from a bundle. */
function mainJob(at, path) {
  const computer = (name) =>
    shell(join(at, name), path, {
      PAST_HOME: join(at, `${name}-home`),
      PAST_LISTEN: '127.0.0.1',
      PAST_TIMEOUT: '20',
    });
  const [alice, bob, carol] = ['alice', 'bob', 'carol'].map(computer);
  const json = (who, ...args) => JSON.parse(who('past', '--json', ...args));
  const page = (name) => join(at, name, 'page.txt');
  try {
    writeFileSync(page('alice'), 'from past\n');
    alice('past', 'init', '--name', 'alice');
    alice('past', 'commit', '-A', '-m', 'First version');
    alice('upd', 'start', '--host', '127.0.0.1:0');
    const { url } = json(alice, 'share');
    alice('past', 'member', 'add', 'bob', json(bob, 'whoami').key);

    bob('git', 'clone', url, '.');
    assert.equal(readFileSync(page('bob'), 'utf8'), 'from past\n');
    writeFileSync(page('bob'), 'from git\n');
    bob('git', '-c', 'user.name=bob', '-c', 'user.email=bob@example.com', 'commit', '-am', 'Edit');
    bob('git', 'push');

    alice('past', 'update');
    assert.equal(readFileSync(page('alice'), 'utf8'), 'from git\n');
    alice('past', 'check');
    const troubles = json(alice, 'doctor').findings.filter(({ level }) => level !== 'ok');
    assert.deepEqual(troubles, []);
    alice('past', 'bundle', 'create', '../site.bundle');
    carol('past', 'checkout', '../site.bundle', '.');
    assert.equal(readFileSync(page('carol'), 'utf8'), 'from git\n');
  } finally {
    alice('upd', 'stop');
  }
}

/** A script in TypeScript, checked against the package's declarations and then run. */
function libraryJob(at, run) {
  const script = `
    import { init, open, PastError, type StatusResult } from 'pastwatch';
    const [directory, home] = ${JSON.stringify([join(at, 'dave'), join(at, 'dave-home')])};
    await (await init(directory, { home, name: 'dave' })).close();
    const work = await open(directory, { home });
    const { branch }: StatusResult = await work.status();
    const refused = await work.commit({ message: 'Nothing' }).catch((error: unknown) => error);
    console.log(branch, refused instanceof PastError && refused.code === 'nothing-to-commit');
    await work.close();`;
  const tsc = [join(root, 'node_modules/typescript/bin/tsc'), '--strict', '--module', 'nodenext'];
  const check = (text) => {
    writeFileSync(join(at, 'prefix', 'script.mts'), text);
    return run('node', ...tsc, 'script.mts');
  };
  const mistake = `${script} await work.commit({ all: 'yes' });`;
  assert.throws(
    () => check(mistake),
    ({ stdout }) => /not assignable/.test(stdout),
  );
  check(script);
  assert.equal(run('node', 'script.mjs'), 'main true');
}

try {
  const source = join(scratch, 'source');
  const here = shell(scratch, []);
  here('git', 'clone', root, source);
  const packed = shell(source, [])('npm', 'pack', '--silent', '--pack-destination', scratch);
  const sources = {
    tarball: join(scratch, packed.split('\n').at(-1)),
    ...(!values.quick && { 'Git URL': `git+${pathToFileURL(source)}` }),
  };

  for (const versions of positionals.length > 0 ? positionals : [undefined]) {
    const tools = toolsFolder(versions);
    for (const [kind, from] of Object.entries(sources)) {
      for (const scope of values.quick ? ['local'] : ['local', 'global']) {
        const at = mkdtempSync(join(scratch, 'with space-'));
        const prefix = join(at, 'prefix');
        const run = shell(prefix, [tools]);
        run(
          'npm',
          'install',
          `--global=${scope === 'global'}`,
          '--allow-git=root',
          '--prefix',
          prefix,
          from,
        );
        const programs = join(prefix, scope === 'global' ? 'bin' : 'node_modules/.bin');
        mainJob(at, [programs, tools]);
        if (scope === 'local') libraryJob(at, run);
        console.log(`ok: ${kind}, ${scope}, Node ${run('node', '-v')}, npm ${run('npm', '-v')}`);
        rmSync(at, { recursive: true });
      }
    }
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
