import { root } from './sources.js';

/** What the bundled libraries get when they ask for a native part, which stays in its own package. */
const LOADERS = {
  level: `
    try { module.exports = require('classic-level/binding.js'); }
    catch (error) { throw require('./src/system/native-modules.ts').cannotLoad('classic-level', error); }`,
  sodium: `
    try { module.exports = require('sodium-native'); }
    catch { module.exports = require('./src/transport/portable-sodium.ts').portableSodium; }`,
};

const namespace = 'native-part';

export const nativeParts = {
  name: namespace,
  setup(build) {
    build.onResolve({ filter: /^\.\/binding$/ }, ({ importer }) =>
      importer.includes('classic-level') ? { path: 'level', namespace } : null,
    );
    build.onResolve({ filter: /^classic-level\/binding\.js$/ }, () => ({ external: true }));
    build.onResolve({ filter: /^sodium-universal$/ }, () => ({ path: 'sodium', namespace }));
    build.onLoad({ filter: /./, namespace }, ({ path }) => ({
      contents: LOADERS[path],
      resolveDir: root,
    }));
  },
};
