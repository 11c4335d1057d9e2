// Saves V8's bytecode for the functions that daily commands use. That of all functions would take as
// long to load as it saves, so this runs a few commands on a throwaway project, with no network.
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

const COMMANDS = ['init --name a', 'commit -A -m a', 'commit -A -m b', 'update -r a:1', 'status'];
const ownPath = fileURLToPath(import.meta.url);

export function saveBytecode() {
  const place = mkdtempSync(join(tmpdir(), 'pastwatch-build-'));
  const options = { cwd: join(place, 'work'), env: { PAST_HOME: join(place, 'home') } };
  mkdirSync(options.cwd);
  // If they fail, the programs only start more slowly.
  for (const command of COMMANDS) {
    writeFileSync(join(options.cwd, 'file'), `${'line\n'.repeat(100)}${command}\n`);
    spawnSync(process.execPath, [ownPath, ...command.split(' ')], options);
  }
  rmSync(place, { recursive: true, force: true });
}

if (process.argv[1] === ownPath) {
  const { bytecodeOf, scripts } = createRequire(ownPath)('../dist/launch.cjs');
  process.on('exit', () => {
    for (const [name, script] of scripts) {
      const draft = `${bytecodeOf(name)}.new`;
      writeFileSync(draft, script.createCachedData());
      renameSync(draft, bytecodeOf(name));
    }
  });
  await import('../bin/past.js');
}
