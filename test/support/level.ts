import * as fs from 'node:fs';
import { join } from 'node:path';
import { realWorld } from '../../src/store/real-world.ts';

/** A database that is mended by copying whatever can be read. `found` hears of each damage. */
export function openLevel(path: string, found: (problems: string[]) => void = () => {}) {
  return realWorld.disk.openDatabase(path, {
    existed: () => false,
    async refill(fresh, { rows, problems }) {
      found(problems);
      for await (const row of rows.entries({ gte: '', lt: '~' })) await fresh.write([row], false);
    },
    replaced() {},
  });
}

export async function allRows(level, range: object = { gte: '', lt: '~' }) {
  const rows: [string, string][] = [];
  for await (const [key, value] of level.entries(range)) {
    rows.push([key, Buffer.from(value).toString('hex')]);
  }
  return rows;
}

/** The files that hold a database's rows, or say where they are. */
export function dataFiles(database: string, pattern = /^CURRENT|^MANIFEST|\.ldb$|\.log$/) {
  return fs
    .readdirSync(database)
    .filter((name) => pattern.test(name))
    .sort()
    .map((name) => join(database, name));
}

export function flipBit(file: string, at: number) {
  const data = fs.readFileSync(file);
  data[Math.floor(at)] ^= 4;
  fs.writeFileSync(file, data);
}

const sizeOf = (file: string) => fs.statSync(file).size;

export const HARMS: Record<string, (file: string) => void> = {
  deleted: (file) => fs.rmSync(file),
  emptied: (file) => fs.truncateSync(file),
  halved: (file) => fs.truncateSync(file, sizeOf(file) >> 1),
  'one byte short': (file) => fs.truncateSync(file, sizeOf(file) - 1),
  'flipped in the middle': (file) => flipBit(file, sizeOf(file) / 2),
  'flipped at the end': (file) => flipBit(file, sizeOf(file) - 1),
};
