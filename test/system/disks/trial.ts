// Real computers with some history, and the promises that must hold whatever their disks do.

import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterAll, expect } from 'vitest';
import type { Outcome } from '../../support/desk.ts';
import { Machine } from '../../support/machines.ts';
import { noise } from '../../support/noise.ts';
import { removeFolder } from '../../support/scratch.ts';

/** DISK_SWEEP=wide tries every point, and not a sample of them. */
export const WIDE = process.env.DISK_SWEEP === 'wide';
export const TIME_LIMIT_MS = (WIDE ? 120 : 15) * 60_000;

export const ROLES = ['a member', 'a member with upd', 'a host'] as const;
export type Role = (typeof ROLES)[number];

/** Bytes of content: inside the record; the same, but more than a block of LevelDB's log; in blocks. */
export const SIZES = { small: 100, spanning: 32_000, large: 150_000 };

export interface Commit {
  id: string;
  name: string;
  published: boolean;
}

const folder = realpathSync(mkdtempSync(join(tmpdir(), 'past-disks-')));
afterAll(() => removeFolder(folder));

/** Set once the history is made. Each test file makes it once, and its trials start from copies. */
let prepared: { project: string; url: string; address: string; commits: Commit[] } | undefined;

/** Makes each edit differ from all before it, in any trial. */
let edits = 0;

/** A command may fail on a bad disk, but only with an error that explains itself. */
export function mustBeExplained({ code, out, err }: Outcome) {
  expect(code, `the exit code, after ${out}${err}`).toBeGreaterThanOrEqual(0);
  expect(out + err, out + err).not.toMatch(/unexpected failure|\n\s+at .*:\d+/);
}

export class Trial {
  readonly alice = new Machine(join(folder, 'alice'));
  readonly host = new Machine(join(folder, 'host'));
  /** A colleague who has all that was published while the history was made. */
  private readonly bob = new Machine(join(folder, 'bob'));
  private readonly visitor = new Machine(join(folder, 'visitor'));
  /** Every commit that was acknowledged. */
  commits: Commit[] = [];

  private constructor(readonly role: Role) {}

  static async of(role: Role) {
    const trial = new Trial(role);
    if (!prepared) await trial.makeHistory();
    return trial;
  }

  /** The computer whose disk fails. */
  get victim() {
    return this.role === 'a host' ? this.host : this.alice;
  }

  /** The folder with the victim's database and blocks. */
  get storage() {
    return join(this.victim.home, this.role === 'a host' ? 'host' : 'store');
  }

  /** Puts every computer back as it was when the history had been made, with no daemon running. */
  async reset() {
    await this.powerOff();
    for (const name of ['alice', 'host', 'bob']) {
      empty(join(folder, name));
      execFileSync('cp', ['-a', `${join(folder, 'saved', name)}/.`, join(folder, name)]);
    }
    this.commits = [...prepared!.commits];
  }

  async powerOff() {
    for (const machine of [this.alice, this.host]) if (machine.pid) await machine.kill();
  }

  /** Starts a daemon as its owner first did, and gives the outcome even if it fails. */
  async tryStart(machine: Machine) {
    const flags = machine === this.host ? ['--host', prepared!.address] : [];
    const outcome = await machine.spawn('upd', ['start', '--json', ...flags]).done;
    mustBeExplained(outcome);
    if (outcome.code === 0) machine.pid = JSON.parse(outcome.out).pid;
    return outcome;
  }

  async start(machine: Machine) {
    const outcome = await this.tryStart(machine);
    expect(outcome.code, `upd start: ${outcome.out}`).toBe(0);
    return outcome;
  }

  allow() {
    return this.host.upd('allow', prepared!.project);
  }

  edit(size = SIZES.small) {
    this.alice.write({ work: noise(size, edits++) });
  }

  /** Commits alice's edit. `commit` is unset if that was refused. */
  async tryCommit(...flags: string[]) {
    const outcome = await this.alice.run('commit', '-A', '-m', 'Work', '--json', ...flags);
    mustBeExplained(outcome);
    if (outcome.code !== 0) return { outcome };
    const { version, published } = JSON.parse(outcome.out);
    const taken = this.commits.map(({ name }) => name);
    expect(taken, 'names that were given before').not.toContain(version.name);
    expect(version.name, 'a name that no other version claims').toMatch(/^alice:\d+$/);
    const commit: Commit = { ...version, published };
    this.commits.push(commit);
    return { outcome, commit };
  }

  async commit(size = SIZES.small, ...flags: string[]) {
    this.edit(size);
    const { outcome, commit } = await this.tryCommit(...flags);
    expect(commit, `a commit on a sound disk: ${outcome.out}${outcome.err}`).toBeDefined();
    return { ...commit!, warnings: outcome.err };
  }

  /** The acknowledged commits that alice's own store lacks, and what she is warned of. */
  async lostByMember() {
    const outcome = await this.alice.run('log', '--all', '--offline', '--json');
    mustBeExplained(outcome);
    const { versions = [], error } = JSON.parse(outcome.out);
    return { lost: missing(this.commits, versions), said: outcome.err + (error?.message ?? '') };
  }

  /** A stranger with an empty home must get every published commit, whole, from the host alone. */
  async mustBeOnHost() {
    const { visitor } = this;
    empty(visitor.root);
    mkdirSync(visitor.cwd);
    await visitor.past('checkout', prepared!.url, '.');
    const { versions } = await visitor.json('log', '--all', '--offline');
    const published = this.commits.filter((commit) => commit.published);
    expect(missing(published, versions), 'published commits that the host lacks').toEqual([]);
  }

  /** Alice publishes everything, and her colleague gets her files from a log that never forked. */
  async mustCarryOn() {
    const { alice, bob } = this;
    await alice.past('sync');
    expect((await bob.past('update')).err).not.toMatch(/two records numbered/);
    expect(bob.tree()).toEqual(alice.tree());
    const verified = await alice.attempt('verify');
    expect(verified, `verify: ${verified.problems}`).toMatchObject({ ok: true, setAside: [] });
  }

  /**
   * Both databases end with some history in tables and some in the log, since LevelDB moves its log
   * to a table when it opens. Alice's log has published commits and then unpublished ones.
   */
  private async makeHistory() {
    const { alice, bob, host } = this;
    const { project } = await alice.json('init', '--name', 'alice');
    await host.startHost(project);
    await alice.upd('start');
    await alice.past('host', 'add', host.host);
    await alice.past('member', 'add', 'bob', (await bob.json('whoami')).key);
    const { url } = await alice.json('url');
    for (let start = 0; start < 2; start++) {
      for (const size of Object.values(SIZES)) await this.commit(size);
      if (start > 0) await bob.past('checkout', url, '.');
      await host.upd('stop');
      if (start > 0) for (let n = 0; n < 2; n++) await this.commit(SIZES.small, '--offline');
      await alice.upd('stop');
      if (start === 0) await Promise.all([host.upd('start'), alice.upd('start')]);
    }
    expect(this.commits.filter(({ published }) => published)).toHaveLength(6);
    mkdirSync(join(folder, 'saved'));
    execFileSync('cp', ['-a', alice.root, host.root, bob.root, join(folder, 'saved')]);
    prepared = { project, url, address: host.host.split('@')[1], commits: this.commits };
  }
}

const missing = (commits: Commit[], versions: { id: string }[]) =>
  commits.filter(({ id }) => !versions.some((one) => one.id === id)).map(({ name }) => name);

/** Leaves the folder itself, which may be a mount point. */
function empty(path: string) {
  for (const name of readdirSync(path)) rmSync(join(path, name), { recursive: true });
}
