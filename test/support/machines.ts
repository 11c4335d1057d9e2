// Computers made of real processes: the built programs, over hyperdht on loopback.

import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { onTestFinished } from 'vitest';
import { Desk, type Files, type Outcome, succeeded } from './desk.ts';
import { freeAddress } from './ports.ts';
import { scratch } from './scratch.ts';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));

/** PAST_BUILD names another built checkout to drive, such as an earlier release. */
const BUILD = process.env.PAST_BUILD ?? ROOT;

export const program = (name: string, build = BUILD) => join(build, 'bin', `${name}.js`);

/** Starts any program. `done` resolves when it has ended; a signal shows as code -1. */
export function start(command: string, args: string[], options, input?: string | Uint8Array) {
  const child = spawn(command, args, {
    stdio: [input === undefined ? 'ignore' : 'pipe', 'pipe', 'pipe'],
    ...options,
  });
  const out: Buffer[] = [];
  let err = '';
  child.stdin?.on('error', () => {}).end(input);
  child.stdout?.on('data', (data) => out.push(data));
  child.stderr?.on('data', (data) => (err += data));
  const done = new Promise<Outcome>((resolve, reject) => {
    child.on('error', reject).on('close', (code) => {
      const bytes = Buffer.concat(out);
      resolve({ code: code ?? -1, out: bytes.toString(), err, bytes });
    });
  });
  return { child, done, output: () => Buffer.concat(out).toString() };
}

/** Polls until `probe` gives something truthy. The limit only keeps a failure from hanging. */
export async function eventually<T>(what: string, probe: () => T | Promise<T>, seconds = 60) {
  for (const end = Date.now() + 1000 * seconds; Date.now() < end;) {
    const value = await probe();
    if (value) return value;
    await new Promise((resolve) => setTimeout(resolve, 150));
  }
  throw new Error(`gave up waiting for ${what}`);
}

export function isAlive(pid: number) {
  try {
    return process.kill(pid, 0);
  } catch {
    return false;
  }
}

export class Machine extends Desk {
  readonly home: string;
  /** Applies to every process from now on. */
  readonly env: Record<string, string | undefined>;
  /** As `past host add` takes it, once `startHost` has run. */
  host = '';
  pid = 0;
  /** A program and its arguments, through which every process starts from now on. */
  launcher: string[] = [];
  /** The built checkout whose programs run from now on. */
  build = BUILD;
  private mayHaveDaemon = false;

  constructor(readonly root: string) {
    super(join(root, 'work'), (cwd, args) => this.spawn('past', args, cwd).done);
    this.home = join(root, 'home');
    // A busy test machine must not make a live host look dead.
    const PATH = `${join(process.execPath, '..')}${delimiter}${process.env.PATH}`;
    this.env = { PATH, HOME: root, PAST_HOME: this.home, PAST_TIMEOUT: '10', TZ: 'UTC' };
    // Only a test with a network of its own may let a daemon off loopback.
    this.env.PAST_LISTEN = '127.0.0.1';
    onTestFinished(async () => {
      if (this.mayHaveDaemon) await this.kill();
    });
  }

  spawn(name: string, args: string[], cwd = this.cwd, input?: string) {
    this.mayHaveDaemon ||=
      name === 'upd' || ['share', 'invite', 'join'].some((word) => args.includes(word));
    const [command, ...rest] = [
      ...this.launcher,
      process.execPath,
      program(name, this.build),
      ...args,
    ];
    return start(command, rest, { cwd, env: this.env }, input);
  }

  /** The parsed output of an `upd` command that must exit 0. */
  async upd(...args: string[]) {
    const outcome = await this.spawn('upd', ['--json', ...args]).done;
    const result = JSON.parse(succeeded(['upd', ...args], outcome).out);
    if (args[0] === 'start' || args[0] === 'stop') this.pid = result.pid ?? 0;
    return result;
  }

  /** On a free port, or on the one it had before. */
  async startHost(project?: string) {
    if (project) await this.upd('allow', project);
    const address = this.host.split('@')[1] ?? (await freeAddress());
    this.host = (await this.upd('start', '--host', address)).host;
    return this;
  }

  /** Ends the daemon as a power cut would. */
  async kill() {
    const pid =
      this.pid || JSON.parse((await this.spawn('upd', ['status', '--json']).done).out).pid;
    [this.pid, this.mayHaveDaemon] = [0, false];
    if (!pid || !isAlive(pid)) return;
    process.kill(pid, 'SIGKILL');
    await eventually('the daemon to end', () => !isAlive(pid) || isZombie(pid));
  }
}

/** A container with no init process never collects the daemons that have ended. */
function isZombie(pid: number) {
  try {
    return /^\d+ \(.*\) Z/.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

export const machine = () => new Machine(scratch());

/** A project whose administrator, alice, has no daemon, with hosts that are no members. */
export async function hostedProject(files: Files, hostCount: number, ...flags: string[]) {
  const alice = machine();
  const { project } = await alice.json('init', '--name', 'alice', ...flags);
  if (Object.keys(files).length > 0) await alice.commit(files);
  const hosts = await Promise.all(
    Array.from({ length: hostCount }, () => machine().startHost(project)),
  );
  for (const { host } of hosts) await alice.past('host', 'add', host);
  const { url } = await alice.json('url');
  const join = async (name: string, ...memberFlags: string[]) => {
    const member = machine();
    await alice.past('member', 'add', name, (await member.json('whoami')).key, ...memberFlags);
    await member.past('checkout', url, '.');
    return member;
  };
  return { alice, hosts, project, url, join };
}
