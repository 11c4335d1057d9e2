import { spawnSync } from 'node:child_process';
import { readInput } from '../../src/cli/read-input.ts';
import { runPast } from '../../src/cli/run-past.ts';
import type { Invocation, Terminal } from '../../src/system/terminal.ts';
import type { HomeAccess } from '../../src/session/home.ts';
import type { Outcome } from './desk.ts';

export interface Circumstances {
  invocation?: Partial<Invocation>;
  terminal?: Partial<Terminal>;
}

/** Runs a whole `past` command line, with no terminal unless `circumstances` give it one. */
export async function runInProcess(
  access: HomeAccess,
  cwd: string,
  argv: string[],
  circumstances: Circumstances = {},
): Promise<Outcome> {
  const out: Uint8Array[] = [];
  let err = '';
  const needsTerminal = () => {
    throw new Error('the command used a terminal that it does not have');
  };
  const terminal: Terminal = {
    out: async (data) => void out.push(data),
    err: (text) => void (err += text),
    page: needsTerminal,
    edit: needsTerminal,
    askSecret: needsTerminal,
    ask: needsTerminal,
    async run({ command, args = [], cwd: from, env, hasOutput }) {
      const words = ['-c', args.length > 0 ? `${command} "$@"` : command, 'sh', ...args];
      const options = { cwd: from, env: { PATH: process.env.PATH, ...env } };
      const { status, stdout, stderr } = spawnSync('sh', words, options);
      if (hasOutput) out.push(stdout);
      err += `${hasOutput ? '' : stdout}${stderr}`;
      return status;
    },
    browse: needsTerminal,
    read: (file, limit) => readInput(file, limit, terminal.signal),
    signal: new AbortController().signal,
    ...circumstances.terminal,
  };
  const isTerminal = { stdin: false, stdout: false, stderr: false };
  const invocation = { argv, cwd, env: {}, umask: 0o022, zone: 0, isTerminal, columns: 80 };
  const code = await runPast(
    { ...invocation, ...circumstances.invocation },
    terminal,
    access,
    'test',
  );
  const bytes = Buffer.concat(out);
  return { code, out: bytes.toString(), err, bytes };
}
