import { rmSync } from 'node:fs';
import { seeded } from '../support/seeded.ts';
import { FolderStory } from './folder-story.ts';
import { HostStory } from './host-story.ts';
import { LaptopStory } from './laptop-story.ts';
import { Links } from './links.ts';
import { Scheduler } from './scheduler.ts';
import { makeFolder, rememberSignatures } from './shortcuts.ts';

/** One seed in this many tells the story of laptops, and the others that of hosts. */
export const LAPTOPS_EVERY = 4;

/** As `simulate`, for the story of a synced folder. */
export const simulateFolder = (seed: number) => simulate(seed, FolderStory);

/** As `simulate`, with purges, checkpoints and shallow members. The stories take turns. */
export const simulatePartial = (seed: number) =>
  simulate(seed, [LaptopStory, HostStory, FolderStory, HostStory][seed % 4], { isPartial: true });

/** Throws if a promise is broken. The message starts with the seed, which repeats the run exactly. */
export async function simulate(
  seed: number,
  Story = seed % LAPTOPS_EVERY === 0 ? LaptopStory : HostStory,
  { isPartial = false } = {},
) {
  const [scheduler, random] = [new Scheduler(), seeded(seed)];
  const [folder, forgetSignatures] = [makeFolder(), rememberSignatures()];
  let surprise;
  const surprised = new Promise<never>((_, reject) => (surprise = reject));
  try {
    const links = new Links(scheduler, random);
    const stage = { scheduler, random, links, folder, surprise, accusations: [] };
    const story = new Story(stage, { isPartial });
    const tree = await scheduler.run(Promise.race([story.tell(), surprised]), 30 * 60_000);
    const { commits } = story;
    const counts = {
      commits: commits.length,
      merges: commits.filter(({ isMerge }) => isMerge).length,
      ...story.counts,
    };
    return { tree, counts, events: scheduler.events, ms: scheduler.now };
  } catch (cause) {
    throw new Error(`seed ${seed}: ${cause.message}`, { cause });
  } finally {
    forgetSignatures();
    rmSync(folder, { recursive: true, force: true });
  }
}
