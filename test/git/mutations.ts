import { noise } from '../support/noise.ts';

/** Copies of `sound` with a few bytes changed, dropped or repeated. The same on every run. */
export function* mutations(sound: Uint8Array, count: number) {
  for (let seed = 0; seed < count; seed++) {
    const dice = noise(16, seed);
    const bytes = [...sound];
    for (let n = 0; n <= dice[15] % 2; n++) {
      const [at, value] = [dice.readUInt32BE(6 * n) % bytes.length, dice[6 * n + 4]];
      const how = dice[6 * n + 5] % 10;
      if (how < 4) bytes[at] ^= 1 << (value % 8);
      else if (how < 6) bytes[at] = value;
      else if (how === 6) bytes.fill(0xff, at, at + (value % 12));
      else if (how === 7) bytes.splice(at, 1 + (value % 4));
      else if (how === 8) bytes.splice(at, 0, ...bytes.slice(at, at + (value % 8)));
      else bytes.length = at + 1;
    }
    yield Buffer.from(bytes);
  }
}
