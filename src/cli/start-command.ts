import { type ChildProcess, spawn, type StdioOptions } from 'node:child_process';
import { delimiter } from 'node:path';
import { findProgram, programFolders } from './find-program.ts';

interface Start {
  stdio: StdioOptions;
  /** Added to the command as further arguments. */
  args?: string[];
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  /** Variables that the user's own settings overrule. */
  defaults?: NodeJS.ProcessEnv;
}

/**
 * Has the shell run a command line that the user chose, such as PAGER or EDITOR. A program that is
 * not installed gives undefined on Windows, and the exit status 127 elsewhere.
 */
export function startCommand(
  command: string,
  { stdio, args = [], cwd, env: added, defaults }: Start,
): ChildProcess | undefined {
  const inherited = Object.entries(process.env).filter(([name]) => !/^path$/i.test(name));
  const PATH = programFolders().join(delimiter);
  const env = { ...defaults, ...Object.fromEntries(inherited), ...added, PATH };
  if (process.platform !== 'win32') {
    const words = args.length === 0 ? [command] : [`${command} "$@"`, 'sh', ...args];
    return spawn(findProgram('sh') ?? '/bin/sh', ['-c', ...words], { stdio, cwd, env });
  }

  const [, quoted, bare = '', rest = ''] = /^\s*(?:"([^"]*)"|(\S*))(.*)$/s.exec(command) ?? [];
  const endings = (process.env.PATHEXT ?? '.com;.exe;.bat;.cmd').split(';').filter(Boolean);
  const [program, shell] = [findProgram(quoted ?? bare, endings), findProgram('cmd')];
  if (!program || !shell) return undefined;
  const line = `"${program}"${rest}${args.map((one) => ` "${one}"`).join('')}`;
  // This keeps the current folder out of the search for any further program in the line.
  return spawn(line, {
    shell,
    stdio,
    cwd,
    env: { ...env, NoDefaultCurrentDirectoryInExePath: '1' },
  });
}
