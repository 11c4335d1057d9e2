import { expect, onTestFinished, test } from 'vitest';
import { listen } from '../../src/transport/listener.ts';
import { formatKey, formatProject, parseContacts } from '../../src/format/text-forms.ts';
import {
  deadContact,
  EchoService,
  loopback,
  newIdentity,
  realHost,
  tcpServer,
} from './networks.ts';

test.each([
  ['TCP', async () => (await tcpServer(() => {})).contact],
  ['UDP', deadContact],
])('a %s port in use is named, with another to try', async (protocol, occupy) => {
  const { port } = await occupy();
  await expect(realHost({ port })).rejects.toMatchObject({
    kind: 'system',
    code: 'port-in-use',
    message: `${protocol} port ${port} on 127.0.0.1 is in use`,
    hint: expect.stringContaining(`127.0.0.1:${port + 1}`),
  });
});

test('with no port given, each host takes the next that is free', async () => {
  const ports = [];
  for (let n = 0; n < 2; n++) {
    const listener = await listen(newIdentity(), loopback(null), new EchoService());
    onTestFinished(() => listener.close());
    ports.push(listener.contact.port);
  }
  expect(ports[0]).not.toBe(ports[1]);
  for (const port of ports) expect(port >= 4780 && port <= 4830).toBe(true);
});

test.each([
  { address: '0.0.0.0', port: 0 },
  { address: '192.0.2.7', port: 0 },
  { address: '192.0.2.7', port: 0, bind: '192.0.2.8' },
])('%j is not an address of this computer', async (wanted) => {
  await expect(listen(newIdentity(), wanted, new EchoService())).rejects.toMatchObject({
    code: 'bad-address',
    hint: expect.stringContaining('--behind-nat'),
  });
});

const key = formatKey(newIdentity().key);
const [first, second] = [
  { address: '192.0.2.7', port: 4780 },
  { address: 'host.example', port: 5000 },
];

test.each([
  ['192.0.2.7', [first]],
  [' 192.0.2.7:4780, Host.Example:5000\n', [first, second]],
  [`${key}@host.example:5000`, [second]],
  [`past://192.0.2.7,host.example:5000/${formatProject('ab'.repeat(32))}`, [first, second]],
])('a contact can be given as %j', (typed, contacts) => {
  expect(parseContacts(typed)).toEqual(contacts);
});

test.each(['', '192.0.2', '192.0.2.7:0', '192.0.2.7:70000', '[::1:4780', 'a,,b', 'http://a', key])(
  '%j is no contact',
  (typed) => expect(() => parseContacts(typed)).toThrow('is not an address'),
);
