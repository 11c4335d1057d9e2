// A computer that runs Node for Windows under Wine. `.ci/run` installs both.

import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { onTestFinished } from 'vitest';
import { succeeded } from '../support/desk.ts';
import { Machine, program, ROOT, start } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';

const NODE = process.env.WINDOWS_NODE ?? join(ROOT, 'node_modules/.cache/windows-node/node.exe');

/** Wine cannot give a Unix pipe to a Windows program, so the output passes through files. */
const THROUGH_FILES =
  '"$@" >"$0.out" 2>"$0.err"; code=$?; cat "$0.out"; cat "$0.err" >&2; exit $code';

/** Wine's drive Z: is the root of the Linux disk. */
export const onZ = (path: string) => `Z:${path.replaceAll('/', '\\')}`;

export class Windows extends Machine {
  private started = 0;

  private constructor(private readonly namespace: string) {
    super(scratch());
    Object.assign(this.env, {
      PAST_HOME: onZ(this.home),
      PAST_TIMEOUT: '20',
      LANG: 'C.UTF-8',
      WINEPREFIX: join(this.root, 'wine'),
      WINEDEBUG: '-all',
      // Without these Wine offers to download .NET and a browser.
      WINEDLLOVERRIDES: 'mscoree,mshtml=',
    });
    mkdirSync(join(this.root, 'wine'));
    onTestFinished(() => this.kill());
  }

  /** All of Wine, whose server makes the sockets, runs inside the network namespace. */
  static async boot(namespace: string) {
    if (!existsSync(NODE))
      throw new Error(`${NODE} is missing: run .ci/run, or set WINDOWS_NODE to a node.exe`);
    const windows = new Windows(namespace);
    for (const command of ['wineserver -p', 'wineboot -i', 'wine winecfg -v win10'])
      succeeded([command], await windows.launch(command.split(' ')).done);
    return windows;
  }

  spawn(name: string, args: string[], cwd = this.cwd) {
    return this.node([onZ(program(name)), ...args], cwd);
  }

  node(args: string[], cwd = this.cwd) {
    return this.launch(['wine', NODE, ...args], cwd);
  }

  cmd(file: string) {
    return this.launch(['wine', 'cmd', '/c', file]);
  }

  /** Ends every program of this computer. Their ids mean nothing to Linux. */
  async kill() {
    for (const flag of ['-k', '-w']) await this.launch(['wineserver', flag], '/').done;
  }

  private launch(command: string[], cwd = this.cwd) {
    const files = join(this.root, `output-${this.started++}`);
    const args = ['netns', 'exec', this.namespace, 'sh', '-c', THROUGH_FILES, files, ...command];
    return start('ip', args, { cwd, env: this.env });
  }
}
