import type { Service } from '../../src/transport/network.ts';
import { encode } from '../../src/format/codec.ts';
import { answerCodec } from '../../src/format/messages.ts';
import { mutate } from '../support/mutate.ts';
import type { Seeded } from '../support/seeded.ts';

/** A host that garbles replies, repeats old ones, and acknowledges writes that it throws away. */
export function liar(service: Service, random: Seeded): Service {
  const earlier = new Map<string, Uint8Array[]>();
  return {
    disconnected: (caller) => service.disconnected(caller),
    async handle(caller, method, data) {
      const replies = earlier.get(method) ?? [];
      if (method === 'putBlock' && random.chance(0.5))
        return encode(answerCodec(method), { type: 'done', value: true });
      if (replies.length > 0 && random.chance(0.4)) return random.pick(replies);
      const reply = await service.handle(caller, method, data);
      earlier.set(method, [...replies, reply]);
      return random.chance(0.3) ? mutate(reply, random) : reply;
    },
  };
}
