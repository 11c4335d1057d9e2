// A host that restarts needs its port back. The system may give a port that it chose itself to any
// other program meanwhile, so hosts get ports from below its range, and each worker has its own part.

import { randomInt } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { createServer } from 'node:net';

const [FIRST, EACH, WORKERS] = [10_000, 5000, 4];
const first = FIRST + EACH * (Number(process.env.VITEST_POOL_ID ?? 0) % WORKERS);
/** It starts anywhere, so that two runs of the tests at once rarely meet. */
let next = randomInt(EACH);

function isFree(port: number) {
  const [tcp, udp] = [createServer(), createSocket('udp4')];
  return new Promise<boolean>((resolve) => {
    const end = (free: boolean) => udp.close(() => tcp.close(() => resolve(free)));
    for (const socket of [tcp, udp]) socket.on('error', () => end(false));
    tcp.listen(port, '127.0.0.1', () => udp.bind(port, '127.0.0.1', () => end(true)));
  });
}

/** On loopback, as `ADDRESS:PORT`. */
export async function freeAddress() {
  for (;;) {
    const port = first + (next++ % EACH);
    if (await isFree(port)) return `127.0.0.1:${port}`;
  }
}
