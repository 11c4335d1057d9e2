// A caller in plain JavaScript has no compiler to catch a mistyped option.

import { closest } from '../system/closest.ts';
import { PastError } from '../system/past-error.ts';
import type * as Options from '../calls/options.ts';

type Rule = [expected: string, accepts: (value: unknown) => boolean, required?: true];
type Rules<T> = Record<keyof T, Rule>;

const text: Rule = ['a string', (value) => typeof value === 'string'];
const flag: Rule = ['true or false', (value) => typeof value === 'boolean'];
const count: Rule = ['a whole number', (value) => Number.isInteger(value) && Number(value) >= 0];
const listener: Rule = ['a function', (value) => typeof value === 'function'];
const required: Rule = [text[0], text[1], true];
const listOf = (expected: string, accepts: Rule[1]): Rule => [
  expected,
  (value) => Array.isArray(value) && value.every(accepts),
];
const texts = listOf('an array of strings', text[1]);
const CHECKS: unknown[] = ['clean', 'no-forks', 'published', 'up-to-date'];

const COMMON: Rules<Options.Common> = {
  signal: ['an AbortSignal', (value) => value instanceof AbortSignal],
  offline: flag,
  online: flag,
  onProgress: listener,
  onWarning: listener,
};

const RULES = {
  open: { home: text },
  init: { home: text, name: text, private: flag } satisfies Rules<Options.Init & { home: 0 }>,
  checkout: { home: text, revision: text, path: text, depth: count } satisfies Rules<
    Options.Checkout & { home: 0 }
  >,
  status: { paths: texts } satisfies Rules<Options.Status>,
  commit: {
    message: required,
    paths: texts,
    all: flag,
    branch: text,
    allowSecrets: flag,
    force: flag,
  } satisfies Rules<Options.Commit>,
  update: { revision: text, paths: texts, unpin: flag } satisfies Rules<Options.Update>,
  merge: { revision: text, abort: flag } satisfies Rules<Options.Merge>,
  sync: { repair: flag, url: text } satisfies Rules<Options.Sync>,
  check: {
    checks: listOf(`an array of ${CHECKS.join(', ')}`, (name) => CHECKS.includes(name)),
  } satisfies Rules<Options.Check>,
  cat: { path: required, revision: text } satisfies Rules<Options.Cat>,
  log: {
    path: text,
    revision: text,
    all: flag,
    limit: count,
    author: text,
    grep: text,
    patch: flag,
  } satisfies Rules<Options.Log>,
  diff: {
    revisions: texts,
    paths: texts,
    unified: count,
    binary: flag,
  } satisfies Rules<Options.Diff>,
  watch: {
    branch: text,
    since: text,
    interval: ['a number of seconds', (value) => typeof value === 'number' && value > 0],
  } satisfies Rules<Options.Watch>,
};

export type Checked = keyof typeof RULES;

export function wrongCall(message: string, hint = 'see docs/library.md'): PastError {
  return new PastError('usage', 'wrong-call', message, hint);
}

export function checkOptions(name: Checked, options: unknown): void {
  if (typeof options !== 'object' || !options)
    throw wrongCall(`${name} takes an object of options`);
  const rules = new Map<string, Rule>(Object.entries({ ...COMMON, ...RULES[name] }));
  const given = new Map<string, unknown>(Object.entries(options));
  for (const option of given.keys()) {
    if (rules.has(option)) continue;
    const near = closest(option, rules.keys());
    throw wrongCall(`${name} has no option '${option}'`, near && `did you mean ${near}?`);
  }
  for (const [option, [expected, accepts, isRequired]] of rules) {
    const value = given.get(option);
    if (value === undefined ? isRequired : !accepts(value)) {
      throw wrongCall(`the option ${option} of ${name} must be ${expected}`);
    }
  }
  if (given.get('online') && given.get('offline')) {
    throw wrongCall(`${name} cannot be both online and offline`, 'leave one of them out');
  }
}
