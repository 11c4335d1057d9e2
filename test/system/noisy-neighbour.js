// Answers every question on its network without knowing what was asked, among a stream of noise.

import { randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { decode, encode } from 'dns-packet';

const GROUP = '224.0.0.251';
const socket = createSocket('udp4');
const send = (data) => socket.send(data, 5353, GROUP, () => {});
const answerTo = (name) => {
  const data = { port: 4779, target: `${name.slice(16, 40)}.local` };
  return encode({ type: 'response', answers: [{ type: 'SRV', name, data }] });
};

function makeNoise() {
  const name = `${randomBytes(20).toString('hex')}._pastwatch._tcp.local`;
  send(answerTo(name));
  send(encode({ type: 'query', questions: [{ type: 'SRV', name }] }));
  send(Buffer.concat([randomBytes(40), Buffer.from(name)]));
}

socket.on('message', (data) => decode(data).questions.forEach(({ name }) => send(answerTo(name))));
socket.bind(5353, () => {
  socket.addMembership(GROUP);
  socket.setMulticastLoopback(false);
  setInterval(makeNoise, 2);
});
