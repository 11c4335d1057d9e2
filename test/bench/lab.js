// The computers of one benchmark: folders, homes and daemons that are all gone at its end.

import { spawn } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

const program = (name) => fileURLToPath(new URL(`../../bin/${name}.js`, import.meta.url));
const PEAK_HOOK = new URL('note-peak.js', import.meta.url).href;

export class Computer {
  constructor(lab, name, isServer = false) {
    const root = fs.mkdtempSync(join(lab.root, `${name}-`));
    Object.assign(this, { lab, root, cwd: join(root, 'work'), home: join(root, 'home') });
    this.prefix = isServer ? ['ip', 'netns', 'exec', lab.link.namespace] : [];
    this.env = { PATH: lab.bin + delimiter + process.env.PATH, HOME: root, USER: name };
    this.env.PAST_HOME = this.home;
    fs.mkdirSync(this.cwd);
    fs.writeFileSync(join(root, '.gitconfig'), `[user]\nname = ${name}\nemail = ${name}@invalid\n`);
  }

  start(words, stdio) {
    const [command, ...args] = [...this.prefix, ...words];
    return spawn(command, args, { cwd: this.cwd, env: this.env, stdio });
  }

  /** Gives the output of a command that must succeed. */
  run(...words) {
    const child = this.start(words, ['ignore', 'pipe', 'pipe']);
    const [out, err] = [[], []];
    child.stdout.on('data', (data) => out.push(data));
    child.stderr.on('data', (data) => err.push(data));
    return new Promise((resolve, reject) => {
      child.on('error', reject).on('close', (code) => {
        const text = Buffer.concat(out).toString();
        if (code === 0) resolve(text);
        else reject(new Error(`${words.join(' ')}: ${text.slice(-500)}${Buffer.concat(err)}`));
      });
    });
  }

  past = (...args) => this.run('past', ...args);
  git = (...args) => this.run('git', ...args);

  async json(name, ...args) {
    return JSON.parse(await this.run(name, '--json', ...args));
  }

  async startDaemon(...flags) {
    Object.assign(this, await this.json('upd', 'start', ...flags));
    this.lab.pids.add(this.pid);
    return this;
  }

  async stopDaemon() {
    await this.run('upd', 'stop');
    this.lab.pids.delete(this.pid);
  }

  /** A server that stays in the foreground. */
  serve(...words) {
    this.lab.pids.add(this.start(words, 'ignore').pid);
  }

  /** In megabytes: the daemon's `VmRSS` is its memory now, and `VmHWM` its peak. */
  daemonMemory(field) {
    const status = fs.readFileSync(`/proc/${this.pid}/status`, 'utf8');
    return (1024 * new RegExp(`${field}:\\s*(\\d+)`).exec(status)[1]) / 1e6;
  }

  /** In megabytes: the peak of the largest Node process that `work` starts here. */
  async peakMemory(work) {
    const file = join(this.root, 'peaks');
    fs.writeFileSync(file, '0');
    Object.assign(this.env, { NODE_OPTIONS: `--import=${PEAK_HOOK}`, PEAKS: file });
    await work().finally(() => delete this.env.NODE_OPTIONS);
    return (1024 * Math.max(...fs.readFileSync(file, 'utf8').split(' '))) / 1e6;
  }
}

export class Lab {
  root = fs.mkdtempSync(join(tmpdir(), 'past-bench-'));
  bin = join(this.root, 'bin');
  pids = new Set();
  ports = 7000 + (Lab.made = (Lab.made ?? 0) + 1) * 20;

  constructor(link) {
    this.link = link;
    fs.mkdirSync(this.bin);
    for (const name of ['past', 'upd', 'git-remote-past']) {
      fs.symlinkSync(program(name), join(this.bin, name));
    }
  }

  computer = (name) => new Computer(this, name);
  server = (name) => new Computer(this, name, true);

  async hosts(count, address = this.link.near) {
    const start = () => this.server('host').startDaemon('--host', `${address}:0`);
    return Promise.all(Array.from({ length: count }, start));
  }

  /** Makes an empty project, with its administrator as alice, on `hosts`. */
  async project(hosts) {
    const alice = this.computer('alice');
    const { project } = await alice.json('past', 'init', '--name', 'alice');
    for (const host of hosts) {
      await host.run('upd', 'allow', project);
      await alice.past('host', 'add', host.host);
    }
    const newMember = async (name) => {
      const member = this.computer(name);
      await alice.past('member', 'add', name, (await member.json('past', 'whoami')).key);
      return member;
    };
    const { url } = hosts.length > 0 ? await alice.json('past', 'url') : {};
    return { alice, newMember, url };
  }

  /** A bare repository behind `git daemon`. Gives its URL. */
  async gitServer(address = this.link.near) {
    const [server, port] = [this.server('git'), this.ports++];
    await server.git('init', '--bare', '-b', 'main', 'r.git');
    const flags = ['--export-all', '--enable=receive-pack', '--base-path=.', `--port=${port}`];
    const daemon = join((await server.git('--exec-path')).trim(), 'git-daemon');
    server.serve(daemon, ...flags, `--listen=${address}`);
    const url = `git://${address}:${port}/r.git`;
    await untilItWorks(() => server.git('ls-remote', url));
    return url;
  }

  close() {
    for (const pid of this.pids) process.kill(pid, 'SIGKILL');
    this.pids.clear();
    fs.rmSync(this.root, { recursive: true, force: true, maxRetries: 5 });
  }
}

export async function untilItWorks(attempt, tries = 100) {
  try {
    return await attempt();
  } catch (error) {
    if (tries === 0) throw error;
    await new Promise((resolve) => setTimeout(resolve, 100));
    return untilItWorks(attempt, tries - 1);
  }
}
