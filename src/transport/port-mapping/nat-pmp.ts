// NAT-PMP, as in RFC 6886.

import type { Contact } from '../../core/roster.ts';
import { askByUdp, type Router } from './router.ts';

export const NAT_PMP_PORT = 5351;
const [OUTSIDE_ADDRESS, MAP_TCP, REPLY] = [0, 2, 128];

/** Resolves if that router speaks NAT-PMP. */
export async function findNatPmp(router: Contact, finding: AbortSignal): Promise<Router> {
  const ask = async (request: Buffer, length: number, signal: AbortSignal) => {
    const answers = (reply: Buffer, sender: string) =>
      sender === router.address && reply.length >= 4 && reply[1] === REPLY + request.readUInt8(1);
    const reply = await askByUdp(
      { to: router, messages: [request] },
      (one, sender) => (answers(one, sender) ? one : null),
      signal,
    );
    const result = reply.readUInt16BE(2);
    if (result !== 0 || reply.length < length) throw new Error(`the router refused (${result})`);
    return reply;
  };
  const outsideAddress = async (signal: AbortSignal) =>
    (await ask(Buffer.of(0, OUTSIDE_ADDRESS), 12, signal)).subarray(8, 12).join('.');
  const askForPort = (port: number, wanted: number, seconds: number, signal: AbortSignal) => {
    const request = Buffer.alloc(12);
    request.writeUInt8(MAP_TCP, 1);
    request.writeUInt16BE(port, 4);
    request.writeUInt16BE(wanted, 6);
    request.writeUInt32BE(seconds, 8);
    return ask(request, 16, signal);
  };

  await outsideAddress(finding);
  return {
    protocol: 'NAT-PMP',
    async map(port, wanted, seconds, signal) {
      const address = await outsideAddress(signal);
      const reply = await askForPort(port, wanted, seconds, signal);
      return {
        outside: { address, port: reply.readUInt16BE(10) },
        seconds: reply.readUInt32BE(12),
      };
    },
    async unmap(port, _outside, signal) {
      await askForPort(port, 0, 0, signal);
    },
  };
}
