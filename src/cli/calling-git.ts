import { execFile, spawnSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { PastError } from '../system/past-error.ts';
import type { GitId } from '../git/objects.ts';
import { sha256Error } from '../git/sha256-error.ts';
import type { LocalRepository } from '../operations/git/git-remote.ts';
import { findProgram } from './find-program.ts';

const MAX_OUTPUT_BYTES = 2 ** 28;

/** The Git that started the remote helper. Its environment says which repository it is in. */
export class CallingGit {
  private found?: string;

  constructor(
    private readonly cwd: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  repository(): LocalRepository {
    const answer = this.run([
      'rev-parse',
      '--git-common-dir',
      '--git-path',
      'objects',
      '--show-object-format',
    ]);
    const [common = '', objects = '', format] = answer.split('\n');
    if (format === 'sha256') throw sha256Error();
    return { gitDirectory: resolve(this.cwd, common), objectDirectory: resolve(this.cwd, objects) };
  }

  /** Takes names as Git sent them, one character for each byte. */
  ids(names: readonly string[]): GitId[] {
    const input = Buffer.from(names.map((name) => `${name}\n`).join(''), 'latin1');
    return this.run(['cat-file', '--batch-check=%(objectname)'], input).split('\n') as GitId[];
  }

  /** In seconds. Git reads the date, since it takes many forms, such as `2 weeks ago`. */
  timeOf(date: string): number {
    return Number(this.run(['rev-parse', `--since=${date}`]).split('=')[1]);
  }

  /** The value of the first of these settings that is set. */
  isOn(...settings: string[]): boolean {
    const values = settings.map((name) => this.spawn(['config', '--bool', name]).stdout.trim());
    return values.find((value) => value !== '') === 'true';
  }

  /** Has Git inspect a new pack if it is set to inspect what it fetches. One that fails is removed. */
  async inspect(pack: string, signal: AbortSignal): Promise<void> {
    if (!this.isOn('fetch.fsckObjects', 'transfer.fsckObjects')) return;
    const settings = this.spawn(['config', '--get-regexp', '^fetch\\.fsck\\.']).stdout.split('\n');
    const levels = settings.flatMap((line) =>
      line ? line.slice('fetch.fsck.'.length).replace(' ', '=') : [],
    );
    const strict = `--strict${levels.length > 0 ? `=${levels.join()}` : ''}`;
    const args = ['index-pack', '--verify', strict, `${pack}.pack`];
    // This alone of Git's jobs can take long, so a signal must be heard meanwhile.
    const options = { cwd: this.cwd, env: this.env, maxBuffer: MAX_OUTPUT_BYTES, signal };
    const complaint = await new Promise<string | null>((resolve) =>
      execFile(this.program, args, options, (error, _, stderr) =>
        resolve(error && (stderr || error.message)),
      ),
    );
    if (complaint === null) return;
    for (const suffix of ['idx', 'pack']) rmSync(`${pack}.${suffix}`, { force: true });
    signal.throwIfAborted();
    throw gitFailed(args, complaint);
  }

  private get program(): string {
    this.found ??= findProgram('git');
    if (this.found) return this.found;
    const hint = 'add the folder that holds git to PATH';
    throw new PastError('system', 'git-failed', 'git is in no folder on PATH', hint);
  }

  private spawn(args: string[], input?: Uint8Array) {
    const { cwd, env } = this;
    return spawnSync(this.program, args, {
      cwd,
      env,
      input,
      encoding: 'utf8',
      maxBuffer: MAX_OUTPUT_BYTES,
    });
  }

  private run(args: string[], input?: Uint8Array): string {
    const { status, stdout, stderr, error } = this.spawn(args, input);
    if (status === 0) return stdout;
    throw gitFailed(args, error?.message ?? stderr);
  }
}

function gitFailed([command]: string[], complaint: string): PastError {
  const message = `git ${command} failed: ${complaint.trim().replaceAll('\n', '; ')}`;
  return new PastError(
    'system',
    'git-failed',
    message,
    'put right what Git reports, then try again',
  );
}
