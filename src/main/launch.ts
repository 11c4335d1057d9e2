// Starts a built program from bytecode. Loading it as modules took longer than most commands do.
// This file and those in bin/ run as CommonJS, so that Node does not start its module loader either.

import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { Script } from 'node:vm';
import type * as ThinClient from './thin-client.ts';

/** Only the Node that built the package finds it. Any other compiles the source. */
export const bytecodeOf = (name: string) =>
  join(__dirname, `${name}-${process.version}-${process.platform}-${process.arch}.v8`);

/** Those that have been run, from which the build saves the bytecode. */
export const scripts = new Map<string, Script>();

function run(name: string): unknown {
  const [source, bytecode] = [join(__dirname, `${name}.cjs`), bytecodeOf(name)];
  const { href } = pathToFileURL(source);
  // The build leaves only ASCII in it, which needs no decoding.
  const script = new Script(readFileSync(source).toString('latin1'), {
    filename: href,
    cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined,
  });
  scripts.set(name, script);
  return (script.runInThisContext() as (load: NodeJS.Require, url: string) => unknown)(
    require,
    href,
  );
}

export function tryDaemon(): Promise<void> {
  return (run('thin-client') as typeof ThinClient).tryDaemon();
}

export function launch(program: string): void {
  void (run('programs') as Record<string, () => Promise<unknown>>)[program]?.();
}
