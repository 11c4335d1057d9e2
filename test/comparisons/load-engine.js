import { fileURLToPath } from 'node:url';
import { build } from 'esbuild';

/** Bundles the text engine in memory, since Node 20 cannot import TypeScript. */
export async function loadEngine() {
  const { outputFiles } = await build({
    stdin: {
      contents: `export * from './merge-text.ts'; export * from './unified-diff.ts';`,
      resolveDir: fileURLToPath(new URL('../../src/core/text', import.meta.url)),
    },
    bundle: true,
    format: 'esm',
    platform: 'node',
    write: false,
  });
  return import(`data:text/javascript,${encodeURIComponent(outputFiles[0].text)}`);
}
