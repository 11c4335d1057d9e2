// Speaks gitremote-helpers(7) with Git, and runs a `past` command for each step that needs the store.

import type { GitId } from '../git/objects.ts';
import { type ShallowChange, shallowCommits } from '../git/shallow.ts';
import type { Question, RemoteAnswers } from '../operations/git/git-remote.ts';
import { EXIT_CODES, PastError } from '../system/past-error.ts';
import { count } from '../system/phrases.ts';
import { printable } from '../system/printable.ts';
import type { Invocation, Terminal } from '../system/terminal.ts';
import type { CallingGit } from './calling-git.ts';
import { historyLimit } from './history-limit.ts';
import { Output } from './output.ts';
import { receivingRepository } from './receiving-repository.ts';

export type RunPast = (invocation: Invocation, terminal: Terminal) => Promise<number>;

/** The command has already told the user why it failed. */
class Failed extends Error {
  constructor(readonly exitCode: number) {
    super();
  }
}

const KNOWN_OPTIONS = [
  ...['verbosity', 'progress', 'dry-run', 'atomic', 'cas', 'force-if-includes', 'pushcert'],
  ...['depth', 'deepen-relative', 'deepen-since', 'deepen-not', 'followtags'],
];

/** Git's lines are bytes. They are kept as Latin-1, and ref names are decoded from that. */
const decoded = (raw: string) => Buffer.from(raw, 'latin1').toString();
const encoded = (text: string) => Buffer.from(text).toString('latin1');

export class RemoteHelper {
  private readonly warned = new Set<string>();
  private readonly output: Output;
  private readonly options = new Map<string, string>();
  /** What `--force-with-lease` expects at each ref. */
  private readonly leases = new Map<string, GitId | null>();
  /** The refs whose history `--shallow-exclude` leaves out. */
  private readonly excluded: string[] = [];
  private listed = new Map<string, GitId>();
  private unpublished = false;

  /** `invocation.argv` is the remote's name and its URL. */
  constructor(
    private readonly invocation: Invocation,
    private readonly terminal: Terminal,
    private readonly git: CallingGit,
    private readonly past: RunPast,
  ) {
    this.output = new Output({ ...invocation, argv: [] }, terminal);
  }

  /** RemoteAnswers Git until it leaves, and gives the exit code. */
  async serve(lines: AsyncIterable<string>): Promise<number> {
    try {
      let batch: string[] = [];
      for await (const line of lines) {
        if (/^(fetch|push) /.test(line)) batch.push(line);
        else if (line !== '') await this.reply(await this.answer(line));
        else if (batch.length === 0) break;
        else {
          const words = batch.map((one) => one.slice(one.indexOf(' ') + 1));
          await this.reply(
            await (batch[0]?.startsWith('push') ? this.push(words) : this.fetch(words)),
          );
          batch = [];
        }
      }
      if (this.unpublished) this.reportOutbox();
    } catch (error) {
      if (error instanceof Failed) return error.exitCode;
      await this.output.fail(error);
    }
    return this.output.finish();
  }

  private reply(lines: string[]): Promise<void> {
    return this.terminal.out(Buffer.from(lines.map((line) => `${line}\n`).join(''), 'latin1'));
  }

  private async answer(line: string): Promise<string[]> {
    if (line === 'capabilities') return ['option', 'fetch', 'push', ''];
    if (line === 'list' || line === 'list for-push') return this.list(line !== 'list');
    const [, name, value] = /^option (\S+) (.*)$/.exec(line) ?? [];
    if (name && value !== undefined) return [this.setOption(name, value)];
    const hint = 'Git runs this program for past:// URLs: try `git clone URL`';
    throw new PastError('usage', 'wrong-call', `unknown request '${line.slice(0, 80)}'`, hint);
  }

  private setOption(name: string, quoted: string): string {
    const unescape = (_: string, code: string) =>
      code.length === 3 ? String.fromCharCode(parseInt(code, 8)) : code;
    const value = /^"(.*)"$/.exec(quoted)?.[1]?.replace(/\\([0-7]{3}|.)/g, unescape) ?? quoted;
    if (!KNOWN_OPTIONS.includes(name)) return 'unsupported';
    // No host asks for a signed push, so `if-asked` is met by not signing.
    if (name === 'pushcert' && value === 'true') return 'unsupported';
    if (name === 'cas') {
      const [ref = '', id = ''] = value.split(':');
      this.leases.set(ref, /[^0]/.test(id) ? (id as GitId) : null);
    }
    if (name === 'deepen-not') this.excluded.push(decoded(value));
    this.options.set(name, value);
    return 'ok';
  }

  private async list(forPush: boolean): Promise<string[]> {
    // Git would choke on the list before it got as far as saying why.
    if (forPush) this.git.repository();
    const limit = historyLimit(this.git, this.options, this.excluded);
    const depth = limit?.type === 'depth' ? limit.commits : undefined;
    const { refs, head, unpublished } = await this.ask({ type: 'list', forPush, depth });
    this.unpublished = forPush && unpublished;
    this.listed = new Map(refs.map(({ ref, id }) => [ref, id]));
    const lines = refs.flatMap(({ ref, id, peeled }) =>
      peeled && !forPush ? [`${id} ${ref}`, `${peeled} ${ref}^{}`] : `${id} ${ref}`,
    );
    return [...(head && !forPush ? [`@${head} HEAD`] : []), ...lines, ''].map(encoded);
  }

  private async fetch(wants: string[]): Promise<string[]> {
    const { git, output } = this;
    const limit = historyLimit(git, this.options, this.excluded);
    const ids = [...new Set(wants.map((want) => want.slice(0, 40) as GitId))];
    const places = git.repository();
    const { tips, shared } = receivingRepository(places.gitDirectory);
    const repository = { ...places, shared };
    const followTags = this.isSet('followtags');
    const question = { type: 'fetch', ids, tips, limit, followTags, ...repository } as const;
    const { commits, objects, pack, marked, pending } = await this.ask(question);
    const settle = async ({ add, remove }: ShallowChange) => {
      if (add.length + remove.length > 0)
        await this.ask({ type: 'shallow', add, remove, ...repository });
    };
    try {
      if (pack) await git.inspect(pack, this.terminal.signal);
    } catch (error) {
      // The pack has gone, and this takes its commits off the list again.
      if (!this.terminal.signal.aborted) await settle({ add: marked, remove: [] });
      throw error;
    }
    await settle(pending);
    if (limit?.type === 'unshallow' && shallowCommits(repository.gitDirectory).size > 0) {
      output.warn(
        'the repository is still shallow, since some of its commits are not in this project',
        'run `git fetch --unshallow` with the remote that they came from',
      );
    }
    this.summarise(`Received ${count(commits, 'commit')} in ${count(objects, 'object')}, done.`);
    return [''];
  }

  private async push(specs: string[]): Promise<string[]> {
    const parsed = specs.map((spec) => {
      const colon = spec.lastIndexOf(':');
      const force = spec.startsWith('+');
      return { force, source: spec.slice(force ? 1 : 0, colon), raw: spec.slice(colon + 1) };
    });
    const ids = this.git.ids(parsed.flatMap(({ source }) => source || []));
    const updates = parsed.map(({ force, source, raw }) => {
      const [ref, lease] = [decoded(raw), this.leases.get(raw)];
      const seen = lease === undefined || force ? (this.listed.get(ref) ?? null) : lease;
      return {
        ref,
        id: (source && ids.shift()) || null,
        force: force || lease !== undefined,
        seen,
      };
    });
    const [dryRun, atomic] = [this.isSet('dry-run'), this.isSet('atomic')];
    const answer = await this.ask({
      type: 'push',
      updates,
      dryRun,
      atomic,
      ...this.git.repository(),
    });
    this.unpublished = answer.unpublished;
    if (!dryRun && answer.versions > 0)
      this.summarise(`Stored ${count(answer.versions, 'commit')}, done.`);
    const lines = parsed.map(({ raw }, at) => {
      const error = answer.refs[at]?.error;
      return error ? `error ${raw} ${encoded(printable(error))}` : `ok ${raw}`;
    });
    return [...lines, ''];
  }

  private reportOutbox(): void {
    this.output.warn(
      'not published: the push is safe on this computer, but too few hosts took it for others to see it',
      'it waits in the outbox, and the next `git push`, `git fetch` or `past sync` sends it',
    );
    if (this.git.isOn('past.requirePublished')) this.output.exitCode = EXIT_CODES.network;
  }

  private isSet(option: string): boolean {
    return this.options.get(option) === 'true';
  }

  private summarise(line: string): void {
    if (this.isSet('progress')) this.terminal.err(`${line}\n`);
  }

  /** One push is several requests, and each would warn of the same silent host. */
  private tellOnce(text: string): void {
    if (this.warned.has(text)) return;
    if (text.includes('warning:')) this.warned.add(text);
    this.terminal.err(text);
  }

  private async ask<T extends keyof RemoteAnswers>(
    question: Question<T> & { type: T },
  ): Promise<RemoteAnswers[T]> {
    const { terminal } = this;
    const { argv, isTerminal } = this.invocation;
    const [remote = '', url = remote] = argv;
    const prefix = remote.includes(':') ? '' : `${remote}/`;
    const chunks: Uint8Array[] = [];
    const invocation = {
      ...this.invocation,
      argv: ['git', 'helper', ...(isTerminal.stderr ? [] : ['--color', 'never'])],
      // Git decides whether there is to be a progress bar.
      isTerminal: { stdin: false, stdout: false, stderr: this.isSet('progress') },
    };
    const unused = () => {
      throw new Error('Git has the terminal');
    };
    const exitCode = await this.past(invocation, {
      read: () => Promise.resolve(Buffer.from(JSON.stringify({ ...question, url, prefix }))),
      out: (data) => Promise.resolve(void chunks.push(data)),
      err: (text) => this.tellOnce(text),
      signal: terminal.signal,
      page: unused,
      edit: unused,
      askSecret: unused,
      ask: unused,
      run: unused,
      browse: unused,
    });
    if (exitCode !== 0) throw new Failed(exitCode);
    return JSON.parse(Buffer.concat(chunks).toString()) as RemoteAnswers[T];
  }
}
