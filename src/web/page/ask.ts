import type { Answers } from '../answer-query.ts';

export type Asked = Record<string, string | string[] | undefined>;

export class Failure extends Error {
  constructor(
    message: string,
    readonly hint: string,
    /** The versions that an unclear revision could mean. */
    readonly choices: string[] = [],
  ) {
    super(message);
  }
}

/** The server is gone, or is a later one than this page has the token of. */
class NoServer extends Failure {}

const RETRY_MS = 1500;

interface Refusal {
  error: { message: string; hint: string };
  heads?: { name: string }[];
  candidates?: { name: string }[];
}

/** Takes the token out of the address, so that addresses can be passed around. */
export function keepToken(): void {
  const url = new URL(location.href);
  const token = url.searchParams.get('token');
  if (token === null) return;
  localStorage.setItem('token', token);
  url.searchParams.delete('token');
  history.replaceState(null, '', url);
}

export function queryUrl(name: keyof Answers, asked: Asked): string {
  const parameters = new URLSearchParams({ token: localStorage.getItem('token') ?? '' });
  for (const [key, values] of Object.entries(asked))
    for (const value of [values ?? []].flat()) parameters.append(key, value);
  return `/-/api/${name}?${parameters.toString()}`;
}

/** Waits for the server to come back if it must. The pulse tells the reader meanwhile. */
export async function ask<Name extends keyof Answers>(
  name: Name,
  asked: Asked,
  signal?: AbortSignal,
): Promise<Answers[Name]> {
  for (;;) {
    try {
      return await askOnce(name, asked, signal);
    } catch (error) {
      if (!(error instanceof NoServer) || signal?.aborted) throw error;
      await new Promise((resolve) => setTimeout(resolve, RETRY_MS));
    }
  }
}

export async function askOnce<Name extends keyof Answers>(
  name: Name,
  asked: Asked,
  signal?: AbortSignal,
): Promise<Answers[Name]> {
  const response = await fetch(queryUrl(name, asked), { signal }).catch(() => {
    throw new NoServer('`past ui` has stopped', 'run it again, and open the link that it prints');
  });
  if (response.ok) return (await response.json()) as Answers[Name];
  if (response.status === 401)
    throw new NoServer('this page is from an earlier `past ui`', 'open the link that it printed');
  if (response.status !== 422) throw new Failure(await response.text(), 'reload the page');
  const { error, heads, candidates } = (await response.json()) as Refusal;
  const choices = (heads ?? candidates ?? []).map((choice) => choice.name);
  throw new Failure(error.message, error.hint, choices);
}

export function asFailure(error: unknown): Failure {
  return error instanceof Failure ? error : new Failure(String(error), 'reload the page');
}
