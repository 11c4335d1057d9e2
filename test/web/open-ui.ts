import { request } from 'node:http';
import { onTestFinished } from 'vitest';
import { runInProcess } from '../support/run-in-process.ts';
import type { Computer } from '../support/team.ts';

interface Response {
  status: number;
  headers: Record<string, string>;
  bytes: Buffer;
  text: string;
}

/** A running `past ui`, known by the link that it printed. */
export class Site {
  readonly port: number;
  readonly token: string;

  constructor(readonly url: string) {
    this.port = Number(new URL(url).port);
    this.token = new URL(url).searchParams.get('token')!;
  }

  /** Sends the path as it is given, with no token unless it holds one. */
  get(path: string, headers = {}, method = 'GET') {
    return new Promise<Response>((resolve, reject) => {
      const options = { host: '127.0.0.1', port: this.port, path, headers, method, agent: false };
      request(options, async (response) => {
        const bytes = Buffer.concat(await response.toArray());
        const [status, headers] = [response.statusCode!, response.headers as Response['headers']];
        resolve({ status, headers, bytes, text: bytes.toString() });
      })
        .on('error', reject)
        .end();
    });
  }

  query(name: string, asked = {}) {
    const parameters = new URLSearchParams({ token: this.token });
    for (const [key, values] of Object.entries(asked))
      for (const value of [values].flat()) parameters.append(key, String(value));
    return this.get(`/-/api/${name}?${parameters}`);
  }

  async ask(name: string, asked = {}) {
    return JSON.parse((await this.query(name, asked)).text);
  }
}

/** Starts `past ui` in this process. `line` is the first thing that it prints. */
export function startUi(computer: Computer, flags: string[], cwd = computer.cwd) {
  const access = async (_, work) => work(computer.home);
  const ending = new AbortController();
  const opened: string[] = [];
  let print;
  const line = new Promise<string>((resolve) => (print = resolve));
  const terminal = {
    signal: ending.signal,
    out: async (data) => print(Buffer.from(data).toString()),
    browse: (url) => void opened.push(url),
  };
  const done = runInProcess(access, cwd, ['ui', ...flags], { terminal });
  const stop = () => (ending.abort(), done);
  onTestFinished(async () => void (await stop()));
  return { line, done, opened, stop };
}

export async function openUi(computer: Computer, cwd = computer.cwd) {
  const { line, done } = startUi(computer, ['--port', '0', '--no-open'], cwd);
  const failed = done.then(({ err }) => Promise.reject(new Error(`past ui ended: ${err}`)));
  return new Site((await Promise.race([line, failed])).trim());
}
