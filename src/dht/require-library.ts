import { createRequire } from 'node:module';

/**
 * Loads a CommonJS package. An `import` of one first parses its source for export names, which for
 * these takes three times as long, and every command with no daemon would pay for that.
 */
export const requireLibrary = createRequire(import.meta.url);
