// Runs the real placement and repair code on many simulated hosts under churn.
// Usage: npm run simulate:hosts -- [HOSTS [NEEDED TOTAL]]

import { loadTypeScript } from '../support/load-typescript.js';

const [hosts = 1000, needed = 2, total = 5] = process.argv.slice(2).map(Number);
const { churn } = await loadTypeScript(new URL('churn.ts', import.meta.url));
const report = await churn({ hosts, blocks: 4 * hosts, hours: 4, coding: { needed, total } });
console.log(JSON.stringify(report, (_, value) => (value?.toFixed ? +value.toFixed(3) : value), 2));
