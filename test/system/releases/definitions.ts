// What a built checkout's own source says of its commands and its page.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';

/** The programs pass these to each other. They were hidden, and never promised. */
const INTERNAL = ['--step', '--query'];

const pathOf = (command) =>
  command.parent ? `${pathOf(command.parent)} ${command.name()}` : command.name();
const everyCommand = (command) => [command, ...command.commands.flatMap(everyCommand)];

/** Commander's objects, by the words that name them. A program has its global flags. */
export async function commandsOf(build: string) {
  const load = (name: string) => import(/* @vite-ignore */ join(build, 'src/cli', `${name}.ts`));
  const [{ Output }, { pastProgram, pastOptions }, { updProgram, updOptions }] = await Promise.all(
    ['output', 'run-past', 'run-upd'].map(load),
  );
  const output = new Output({ argv: [], columns: 80 }, {});
  const [past, upd] = [pastProgram(output, null, ''), updProgram(output, {}, '')];
  for (const flag of pastOptions()) past.addOption(flag);
  for (const flag of updOptions()) upd.addOption(flag);
  return new Map([past, upd].flatMap(everyCommand).map((command) => [pathOf(command), command]));
}

const flagsOf = (command) => command.options.filter(({ long }) => !INTERNAL.includes(long));

/** Those that help lists and that do something by themselves. */
export const isRunnable = (command) =>
  command.commands.length === 0 &&
  command.parent.createHelp().visibleCommands(command.parent).includes(command);

/** The ways in which `now` refuses, or reads otherwise, a command line that `then` took. */
export function narrowings(then, now): string[] {
  if (!now) return ['it is gone'];
  const lost = (choices?: string[], left?: string[]) =>
    left ? (choices ?? ['any value']).filter((choice) => !left.includes(choice)) : [];
  const least = (command) => command.registeredArguments.filter((one) => one.required).length;
  const most = ({ registeredArguments: all }) => (all.at(-1)?.variadic ? Infinity : all.length);
  const valueOf = ({ required, optional, variadic, defaultValue }) =>
    JSON.stringify({ required, optional, variadic, defaultValue });

  const found = lost(then.aliases(), now.aliases()).map((alias) => `the alias ${alias} is gone`);
  if (least(now) > least(then)) found.push('it needs more arguments');
  if (most(now) < most(then)) found.push('it takes fewer arguments');
  for (const [at, { argChoices }] of then.registeredArguments.entries()) {
    for (const choice of lost(argChoices, now.registeredArguments[at]?.argChoices))
      found.push(`it refuses ${choice}`);
  }
  for (const flag of flagsOf(then)) {
    for (const name of [flag.short, flag.long].filter(Boolean)) {
      const kept = now.options.find((one) => one.is(name));
      if (!kept) found.push(`${name} is gone`);
      else if (valueOf(kept) !== valueOf(flag)) found.push(`${name} takes another kind of value`);
      for (const choice of lost(flag.argChoices, kept?.argChoices))
        found.push(`${name} refuses ${choice}`);
    }
  }
  for (const { mandatory, long } of now.options) {
    if (mandatory && !then.options.some((one) => one.is(long) && one.mandatory))
      found.push(`it needs ${long}`);
  }
  return found;
}

/** The page's way to read an address, and an address of each form that it knows. */
export async function routesOf(build: string) {
  const file = join(build, 'src/web/page/routes.ts');
  const { routeOf } = await import(/* @vite-ignore */ file);
  const read = (address: string) => routeOf(new URL(address, 'http://127.0.0.1'));
  const words = new Set(readFileSync(file, 'utf8').match(/(?<=')[a-z]+(?=')/g));
  const tails = ['', '/alice:1', '/alice:2?against=alice:1', '/a%2Fb/docs/caf%C3%A9.txt', '/@/'];
  const addresses = ['/', ...[...words].flatMap((word) => tails.map((tail) => `/${word}${tail}`))];
  return { read, addresses: addresses.filter((address) => read(address).page !== 'unknown') };
}
