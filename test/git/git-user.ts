// Real Git, whose remote helper is a relay to the real one running inside the test's process.

import { createHash } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { delimiter, dirname, join } from 'node:path';
import { createInterface } from 'node:readline';
import { deflateSync } from 'node:zlib';
import { onTestFinished } from 'vitest';
import { CallingGit } from '../../src/cli/calling-git.ts';
import { RemoteHelper } from '../../src/cli/remote-helper.ts';
import { runPast } from '../../src/cli/run-past.ts';
import { Desk, type Files, succeeded } from '../support/desk.ts';
import { start } from '../support/machines.ts';
import { scratch } from '../support/scratch.ts';
import { type Computer, pair } from '../support/team.ts';

export const GIT_ENV = {
  GIT_CONFIG_GLOBAL: '/dev/null',
  GIT_CONFIG_NOSYSTEM: '1',
  GIT_AUTHOR_NAME: 'Bob Git',
  GIT_AUTHOR_EMAIL: 'bob@example.com',
  GIT_AUTHOR_DATE: '1700000000 +0100',
  GIT_COMMITTER_NAME: 'Bob Git',
  GIT_COMMITTER_EMAIL: 'bob@example.com',
  GIT_COMMITTER_DATE: '1700000000 +0100',
  GIT_EDITOR: 'true',
  LC_ALL: 'C',
};

export const WHO = 'A U Thor <author@example.com> 1112911993 -0700';

/** A folder in which `git` runs. */
export class GitDesk extends Desk {
  constructor(
    cwd: string,
    private readonly env: object = { PATH: process.env.PATH },
    /** Gives what the helper wrote to standard error since it was last asked. */
    private readonly helperErr = async () => '',
  ) {
    super(cwd, async (cwd, args) => {
      const outcome = await start('git', args, { cwd, env: { ...GIT_ENV, ...env } }).done;
      return { ...outcome, err: (await helperErr()) + outcome.err };
    });
  }

  /** The trimmed output of a command that must exit 0. */
  async git(...args: string[]) {
    return succeeded(['git', ...args], await this.run(...args)).out.trim();
  }

  folder(name: string) {
    return new GitDesk(join(dirname(this.cwd), name), this.env, this.helperErr);
  }

  async init(...flags: string[]) {
    await this.git('init', '-q', '--template=', '-b', 'main', ...flags);
    return this;
  }

  /** Into a new folder beside this one. */
  async clone(url: string, name: string, ...flags: string[]) {
    const clone = this.folder(name);
    await clone.git('clone', '-q', '--template=', ...flags, url, '.');
    return clone;
  }

  /** Writes files, commits everything, and gives the commit's id. */
  async save(files: Files, message = `Change ${Object.keys(files)[0]}`) {
    this.write(files);
    await this.git('add', '-A');
    await this.git('commit', '-q', '--allow-empty', '-m', message);
    return this.git('rev-parse', 'HEAD');
  }

  refs() {
    return this.git('for-each-ref', '--format=%(objectname) %(refname)', 'refs/heads', 'refs/tags');
  }

  /** Writes an object as it is given, however odd. Text is taken as one byte for each character. */
  object(type: string, content: string | Uint8Array) {
    const data = typeof content === 'string' ? Buffer.from(content, 'latin1') : content;
    const whole = Buffer.concat([Buffer.from(`${type} ${data.length}\0`), data]);
    const id = createHash('sha1').update(whole).digest('hex');
    this.write({ [`.git/objects/${id.slice(0, 2)}/${id.slice(2)}`]: deflateSync(whole) });
    return id;
  }

  /** In the order given. */
  rawTree(...entries: [mode: string, name: string, id: string][]) {
    const bytes = (id: string) => Buffer.from(id, 'hex').toString('latin1');
    return this.object(
      'tree',
      entries.map(([mode, name, id]) => `${mode} ${name}\0${bytes(id)}`).join(''),
    );
  }

  /** A usual tree of these files. */
  filesTree(files: Record<string, string>): string {
    const keys = Object.keys(files).map((path) => /^[^/]+\/?/.exec(path)![0]);
    const entries = [...new Set(keys)].sort().map((key): [string, string, string] => {
      if (!key.endsWith('/')) return ['100644', key, this.object('blob', files[key])];
      const inside = Object.entries(files).filter(([path]) => path.startsWith(key));
      const inner = Object.fromEntries(
        inside.map(([path, text]) => [path.slice(key.length), text]),
      );
      return ['40000', key.slice(0, -1), this.filesTree(inner)];
    });
    return this.rawTree(...entries);
  }

  rawCommit(
    tree: string,
    parents: string[] = [],
    body = `author ${WHO}\ncommitter ${WHO}\n\nOdd\n`,
  ) {
    return this.object(
      'commit',
      `tree ${tree}\n${parents.map((id) => `parent ${id}\n`).join('')}${body}`,
    );
  }

  setRef(ref: string, id: string) {
    this.write({ [`.git/refs/${ref}`]: `${id}\n` });
  }
}

/** A new repository that knows nothing of Pastwatch. */
export function plainRepository(...flags: string[]) {
  return new GitDesk(join(scratch(), 'repo')).init(...flags);
}

const RELAY = `#!${process.execPath}
const fs = require('node:fs');
const { argv, env, stdin, stdout } = process;
fs.writeFileSync(__dirname + '/call', JSON.stringify({ argv: argv.slice(2), cwd: process.cwd(), env }));
const socket = require('node:net').connect(__dirname + '/socket');
stdin.pipe(socket).pipe(stdout);
socket.on('end', () => stdout.write('', () => process.exit(Number(fs.readFileSync(__dirname + '/code')))));
`;

/** An empty folder on this computer, where Git can use past:// URLs. */
export async function gitOn(computer: Computer) {
  const bin = new Desk(scratch(), undefined as never);
  writeFileSync(bin.path('git-remote-past'), RELAY, { mode: 0o755 });
  let err = '';
  const server = createServer({ allowHalfOpen: true }, async (socket) => {
    const { argv, cwd, env } = JSON.parse(bin.read('call'));
    const isTerminal = { stdin: false, stdout: false, stderr: false };
    const invocation = { argv, cwd, env: {}, umask: 0o022, zone: 0, isTerminal, columns: 80 };
    const terminal = {
      out: async (data) => void socket.write(data),
      err: (text) => void (err += text),
      signal: new AbortController().signal,
    };
    const access = async (_, work) => work(computer.home);
    const helper = new RemoteHelper(
      invocation,
      terminal as never,
      new CallingGit(cwd, env),
      (...run) => runPast(...run, access, 'test'),
    );
    const input = socket.on('error', () => {}).setEncoding('latin1');
    bin.write({ code: String(await helper.serve(createInterface({ input }))) });
    socket.end();
  });
  await new Promise<void>((resolve) => server.listen(bin.path('socket'), resolve));
  onTestFinished(() => void server.close());

  const env = { PATH: `${bin.cwd}${delimiter}${process.env.PATH}` };
  return new GitDesk(join(dirname(computer.cwd), 'git'), env, async () => {
    await computer.settle();
    const text = err;
    err = '';
    return text;
  });
}

/** Alice uses `past`, and Bob has a Git clone of the project. */
export async function mixedPair(files: Files = {}, options?: Parameters<typeof pair>[1]) {
  const { team, alice, bob: computer } = await pair(files, options);
  const url = await team.url();
  const bob = await (await gitOn(computer)).clone(url, 'clone', '-c', 'pull.rebase=false');
  await bob.git('symbolic-ref', 'HEAD', 'refs/heads/main');
  return { team, alice, bob, url, bobsComputer: computer };
}
