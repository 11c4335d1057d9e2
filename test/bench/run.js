// The benchmarks. docs/performance.md says what each measures.

import { spawnSync } from 'node:child_process';
import { cpus, totalmem } from 'node:os';
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { bridge } from './bridge.js';
import { files, history, members } from './growth.js';
import { crowd, frozen, outage } from './hosts.js';
import { homes } from './homes.js';
import { Lab } from './lab.js';
import { laptops } from './laptops.js';
import { largeImport } from './large-import.js';
import { Link } from './link.js';
import { reading, stalls } from './reading.js';
import { large, idle } from './resources.js';
import { shallow, shallowGrowth } from './shallow.js';
import { folder, folderHistory } from './storage.js';
import { ui } from './ui.js';
import { workload } from './workload.js';

const BENCHMARKS = {
  workload,
  bridge,
  'large-import': largeImport,
  reading,
  stalls,
  shallow,
  'shallow-growth': shallowGrowth,
  files,
  history,
  members,
  large,
  idle,
  laptops,
  homes,
  folder,
  'folder-history': folderHistory,
  frozen,
  crowd,
  outage,
  ui,
};
const USAGE = `usage: npm run bench -- [NAME…] [--repo REPOSITORY] [--rtt MS] [--runs N] [--rev REV]
NAME is any of ${Object.keys(BENCHMARKS).join(', ')}; the first is the default.
It needs Linux, root, iproute2, Python 3, Git and Fossil.`;

const text = (value) => ({ type: 'string', default: value });
const { values, positionals } = parseArgs({
  allowPositionals: true,
  strict: false,
  options: {
    repo: text('.'),
    rev: text('HEAD'),
    rtt: text('100'),
    runs: text('5'),
    only: text(''),
  },
});
const names = positionals.length > 0 ? positionals : ['workload'];
const lacks = (tool) => spawnSync(tool, ['-V']).error;
const isReady = process.getuid?.() === 0 && !['ip', 'python3', 'git', 'fossil'].some(lacks);
if (values.help || !isReady || !names.every((name) => Object.hasOwn(BENCHMARKS, name))) {
  console.error(USAGE);
  process.exit(2);
}

if (!process.env.PAST_BENCH_INSIDE) {
  const env = { ...process.env, PAST_BENCH_INSIDE: '1' };
  process.exit(
    spawnSync('unshare', ['--net', ...process.argv], { env, stdio: 'inherit' }).status ?? 1,
  );
}

const link = new Link();
let current;
process.on('exit', () => (current?.close(), link.close()));
process.on('SIGINT', () => process.exit(130));

async function inLab(work) {
  current = new Lab(link);
  await work(current);
  current.close();
}

await link.open();
const [{ model }, ...others] = cpus();
console.log(
  `${others.length + 1} cores (${model}), ${Math.round(totalmem() / 2 ** 30)} GiB, Node ${process.version}`,
);
const repo = resolve(process.env.INIT_CWD ?? '.', values.repo);
const options = { ...values, repo, rtt: Number(values.rtt), runs: Number(values.runs) };
for (const name of names) await BENCHMARKS[name]({ link, inLab }, options);
process.exit();
