import { expect } from 'vitest';

/** `attempt` lets so many writes through, and says whether there was one more to fail. */
export async function atEveryWrite(attempt: (writes: number) => Promise<boolean>, least: number) {
  let writes = 0;
  for (let struck = true; struck; writes++) {
    struck = await attempt(writes).catch((error) => {
      error.message = `after ${writes} writes: ${error.message}`;
      throw error;
    });
  }
  expect(writes).toBeGreaterThan(least);
}
