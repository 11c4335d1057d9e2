// Runs many seeds of the simulation: `npm run simulate -- [COUNT [FIRST]]`.

import { fork } from 'node:child_process';
import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { bundleTypeScript } from '../support/load-typescript.js';

/** One seed in this many also tells the story of a synced folder. */
const FOLDER_EVERY = 5;
/** And one in this many also tells its story with purges and shallow members. */
const PARTIAL_EVERY = 5;

const [count = 10_000, first = 1, stride] = process.argv.slice(2, 5).map(Number);

if (process.send) {
  const { simulate, simulateFolder, simulatePartial } = await import(process.argv[5]);
  for (let seed = first; seed < first + count; seed += stride) {
    const stories = async () => (
      seed % FOLDER_EVERY === 0 && (await simulateFolder(seed)),
      seed % PARTIAL_EVERY === 1 && (await simulatePartial(seed)),
      simulate(seed)
    );
    const { counts, events, error } = await stories().catch((failure) => ({
      error: count === 1 ? `${failure.message}\n${failure.cause.stack}` : failure.message,
    }));
    process.send({ commits: counts?.commits, events, error });
  }
  process.disconnect();
} else {
  const bundle = await bundleTypeScript(new URL('simulate.ts', import.meta.url));
  const total = { passed: 0, commits: 0, events: 0 };
  const workers = Math.min(count, Number(process.env.JOBS ?? availableParallelism()));
  const run = (n) =>
    new Promise((resolve) => {
      const args = [count - n, first + n, workers, bundle].map(String);
      const child = fork(fileURLToPath(import.meta.url), args);
      child.on('exit', resolve).on('message', ({ commits = 0, events = 0, error }) => {
        if (error) console.log(error);
        else total.passed++;
        total.commits += commits;
        total.events += events;
      });
    });
  await Promise.all(Array.from({ length: workers }, (_, n) => run(n)));
  console.log(`${total.commits} commits and ${total.events} events`);
  console.log(`${total.passed} passed, ${count - total.passed} failed`);
  process.exitCode = total.passed === count ? 0 : 1;
}
