import { expect } from 'vitest';
import { type Machine, ROOT } from '../../support/machines.ts';

export async function upgrade(computer: Machine) {
  computer.build = ROOT;
  if ((await computer.upd('stop')).stopped) await computer.upd('start');
}

export async function expectToldToUpgrade(computer: Machine, ...args: string[]) {
  const { code, err } = await computer.run(...args);
  expect(code, `${args.join(' ')}: ${err}`).not.toBe(0);
  expect(err, args.join(' ')).toMatch(/upgrade/);
}
