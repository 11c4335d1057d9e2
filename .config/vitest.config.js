import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

export default defineConfig(({ mode }) => {
  const system = mode === 'system';
  return {
    root: fileURLToPath(new URL('..', import.meta.url)),
    test: {
      // Tests that need root or a browser live in test/system, and `npm run test:system` runs them.
      include: [system ? 'test/system/**/*.test.ts' : 'test/**/*.test.ts'],
      exclude: system ? [] : ['test/system/**'],
      testTimeout: 120_000,
      hookTimeout: 120_000,
      // Many tests spend much of their time waiting for a daemon.
      maxWorkers: 3,
    },
  };
});
