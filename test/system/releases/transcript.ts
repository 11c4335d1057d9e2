// Records what a script could rely on, as one build runs it.

import { onTestFinished } from 'vitest';
import { eventually, type Machine } from '../../support/machines.ts';
import { machineWith } from './build-release.ts';

/** Null until a daemon has done that work once, which it may do before it first answers. */
const RACING = /\.repair\.last(Round|Scrub)$/;

/** Each field with its type. Booleans and fixed words, such as error codes, have their values too. */
function factsOf(value: unknown, path = ''): string[] {
  if (RACING.test(path) && (value === null || typeof value === 'string'))
    return [`${path} is null or a string`];
  if (value === null) return [`${path} is null`];
  if (Array.isArray(value))
    return [`${path} is an array`, ...value.flatMap((one) => factsOf(one, `${path}[]`))];
  if (typeof value === 'object') {
    const inside = Object.entries(value).flatMap(([key, one]) => factsOf(one, `${path}.${key}`));
    return [`${path} is an object`, ...inside];
  }
  const isFixed = typeof value === 'boolean' || /^[a-z][a-z-]{0,30}(:\d+)?$/.test(String(value));
  return [`${path} is a ${typeof value}`, ...(isFixed ? [`${path} = ${value}`] : [])];
}

export class Transcript {
  readonly steps: { line: string; facts: Set<string> }[] = [];
  /** What `$NAME` stands for in a line. These differ from run to run. */
  readonly values: Record<string, string> = {};

  constructor(private readonly build: string) {}

  computer() {
    return machineWith(this.build);
  }

  /** Runs lines in turn, whatever their exit codes, and gives the last result. */
  async run(computer: Machine, ...lines: string[]) {
    let result;
    for (const line of lines) {
      const { code, out } = await this.start(computer, line).done;
      result = this.record(line, out, `exit ${code}`);
    }
    return result;
  }

  /** For a command that prints its result and then stays. */
  async untilReady(computer: Machine, line: string) {
    const { child, done, output } = this.start(computer, line);
    onTestFinished(() => void child.kill('SIGKILL'));
    await eventually(line, () => output().endsWith('\n'));
    const stop = async () => {
      child.kill('SIGTERM');
      this.record(line, output(), `exit ${(await done).code}`);
    };
    return { result: JSON.parse(output()), stop };
  }

  /** For each line, what held in this run and does not in the other. */
  lostIn(other: Transcript) {
    const lost: Record<string, string[]> = {};
    for (const [at, { line, facts }] of this.steps.entries()) {
      for (const fact of facts)
        if (!other.steps[at].facts.has(fact)) (lost[line] ??= []).push(fact);
    }
    return lost;
  }

  private start(computer: Machine, line: string) {
    const words = line.split(' ').map((word) => (word[0] === '$' ? this.values[word] : word));
    const [program, ...args] = words[0] === 'upd' ? words : ['past', ...words];
    return computer.spawn(program, ['--json', ...args]);
  }

  private record(line: string, out: string, exit: string) {
    const values = out
      .trimEnd()
      .split('\n')
      .map((one) => JSON.parse(one));
    this.steps.push({ line, facts: new Set([exit, ...values.flatMap((one) => factsOf(one))]) });
    return values[0];
  }
}
