import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Call, CallName, Input, Result } from '../calls/calls.ts';
import { follow } from '../calls/follow.ts';
import { explainError } from '../system/explain-error.ts';
import { PastError } from '../system/past-error.ts';
import { passedOn } from '../system/settings.ts';
import { callAnywhere } from '../daemon/call-anywhere.ts';
import { homeDirectory } from '../daemon/home-paths.ts';
import type { Origin } from '../session/in-session.ts';
import { RELEASE } from '../system/release.ts';
import { realPath } from '../workdir/real-path.ts';
import { type Checked, checkOptions, wrongCall } from './check-options.ts';
import type * as Options from '../calls/options.ts';
import type { WatchEvent } from '../calls/results.ts';

/** Makes the library's calls for one folder, and knows which are under way. */
export class Client {
  private readonly running = new Set<Promise<unknown>>();
  private readonly closing = new AbortController();

  private constructor(
    public directory: string,
    private readonly anywhere: Call,
    private readonly defaults: Options.Common,
  ) {}

  static async at(directory: string, name: Checked, options: Options.Open): Promise<Client> {
    checkOptions(name, options);
    if (typeof directory !== 'string') throw wrongCall(`${name} needs a folder's path`);
    const { home, offline, online, onProgress, onWarning } = options;
    try {
      const call = callAnywhere(await homeDirectory(home), RELEASE);
      return new Client(realPath(resolve(directory)), call, {
        offline,
        online,
        onProgress,
        onWarning,
      });
    } catch (error) {
      throw explainError(error);
    }
  }

  async call<N extends CallName & Checked>(
    name: N,
    options: Options.Common & object,
    extra: Partial<Input<N>> = {},
  ): Promise<Result<N>> {
    checkOptions(name, options);
    const origin = this.originOf(options, options.signal);
    const own = Object.entries(options).filter(([, value]) => isJson(value));
    const input = { ...Object.fromEntries(own), ...extra } as Input<N>;
    try {
      return await this.track(name, input, origin);
    } catch (error) {
      options.signal?.throwIfAborted();
      throw explainError(error);
    }
  }

  async *watch(options: Options.Watch & Options.Common): AsyncGenerator<WatchEvent, void> {
    checkOptions('watch', options);
    const signal = AbortSignal.any([this.closing.signal, ...[options.signal ?? []].flat()]);
    const origin = this.originOf(options, signal);
    const { branch, since, interval = 3 } = options;
    try {
      yield* follow(this.track, origin, { branch, since, interval });
    } catch (error) {
      // Being stopped is how a watch usually ends.
      if (!signal.aborted) throw explainError(error);
    }
  }

  async close(): Promise<void> {
    this.closing.abort();
    await Promise.allSettled(this.running);
  }

  private readonly track: Call = (name, input, origin) => {
    const work = this.anywhere(name, input, origin);
    this.running.add(work);
    return work.finally(() => this.running.delete(work));
  };

  private originOf(options: Options.Common, signal = new AbortController().signal): Origin {
    const { directory, defaults } = this;
    if (this.closing.signal.aborted)
      throw wrongCall(`${directory} has been closed`, 'open it again');
    if (!statSync(directory, { throwIfNoEntry: false })?.isDirectory()) {
      throw new PastError(
        'usage',
        'not-a-folder',
        `${directory} is not a folder`,
        'give one that exists',
      );
    }
    // A call that asks for one of the two sets aside a default of the other.
    const { offline = !options.online && !!defaults.offline } = options;
    const { online = !offline && !!defaults.online } = options;
    const { onProgress = defaults.onProgress, onWarning = defaults.onWarning } = options;
    // A listener that throws must not stop an operation half way, so it is called on its own.
    const reporter: Origin['reporter'] = {
      signal,
      warn: (message, hint) => onWarning && queueMicrotask(() => onWarning({ message, hint })),
      progress: (task, done, total) =>
        onProgress && queueMicrotask(() => onProgress({ task, done, total })),
    };
    const [env, zone] = [passedOn(process.env), 0 - new Date().getTimezoneOffset()];
    return { cwd: directory, env, reporter, umask: process.umask(), zone, offline, online };
  }
}

function isJson(value: unknown): boolean {
  return value !== undefined && typeof value !== 'function' && !(value instanceof AbortSignal);
}
