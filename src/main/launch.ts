// Starts a built program from bytecode. Loading it as modules took longer than most commands do.

import type * as ThinClient from './thin-client.ts';

// An `import` of these would load every part of them.
const { existsSync, readFileSync } = process.getBuiltinModule('node:fs');
const { createRequire } = process.getBuiltinModule('node:module');
const { Script } = process.getBuiltinModule('node:vm');

const SOURCE = new URL('programs.cjs', import.meta.url);
/** Only the Node that built the package finds it. Any other compiles the source. */
export const BYTECODE = new URL(
  `programs-${process.version}-${process.platform}-${process.arch}.v8`,
  import.meta.url,
);

type Programs = (require: NodeJS.Require, url: string) => Record<string, () => Promise<unknown>>;

const load = createRequire(SOURCE);

export function tryDaemon(): Promise<void> {
  return (load('./thin-client.cjs') as typeof ThinClient).tryDaemon();
}

/** Gives the script, from which the build saves the bytecode. */
export function launch(program: string) {
  const script = new Script(readFileSync(SOURCE, 'utf8'), {
    filename: SOURCE.href,
    cachedData: existsSync(BYTECODE) ? readFileSync(BYTECODE) : undefined,
  });
  const programs = script.runInThisContext() as Programs;
  void programs(load, SOURCE.href)[program]?.();
  return script;
}
