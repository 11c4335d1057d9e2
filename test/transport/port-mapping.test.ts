// Routers that behave in ways that miniupnpd, in the system tests, does not.

import { expect, test } from 'vitest';
import { findNatPmp } from '../../src/transport/port-mapping/nat-pmp.ts';
import { PortMapper } from '../../src/transport/port-mapping/port-mapper.ts';
import { findUpnp } from '../../src/transport/port-mapping/upnp.ts';
import { loopback, tcpServer, udpSocket } from './networks.ts';

const patient = () => AbortSignal.timeout(30_000);

/** Answers each datagram with those that `answer` gives. */
async function udpRouter(answer: (request: Buffer) => Uint8Array[]) {
  const socket = await udpSocket();
  socket.on('message', (request, { port, address }) => {
    for (const reply of answer(request)) socket.send(reply, port, address);
  });
  return loopback(socket.address().port);
}

/** Its replies come after some that are too short, and it grants 60 s of port 5000. */
async function natPmpRouter(outside: number[]) {
  const leases: number[] = [];
  const at = await udpRouter((request) => {
    const isMapping = request[1] === 2;
    if (isMapping) leases.push(request.readUInt32BE(8));
    const rest = isMapping ? [...request.subarray(4, 6), 0x13, 0x88, 0, 0, 0, 60] : outside;
    const reply = Buffer.of(0, 128 + request[1], 0, 0, 0, 0, 0, 1, ...rest);
    return [Buffer.of(), reply.subarray(0, 3), reply];
  });
  const timers: { ms: number; fire: () => void }[] = [];
  const clock = { after: (ms, fire) => (timers.push({ ms, fire }), () => {}) };
  const seen: unknown[] = [];
  const mapper = new PortMapper(
    clock,
    () => {},
    () => seen.push(mapper.outside),
    async () => [findNatPmp(at, patient())],
  );
  return { leases, timers, seen, mapper };
}

test('a port is renewed halfway through its lease, follows the outside address, and is given back', async () => {
  const outside = [192, 0, 2, 7];
  const { leases, timers, seen, mapper } = await natPmpRouter(outside);
  mapper.keep(4779);
  await mapper.settled();
  expect(timers.map(({ ms }) => ms)).toEqual([30_000]);

  outside[3] = 8;
  timers[0].fire();
  await mapper.settled();
  mapper.keep(null);
  await mapper.settled();
  expect(seen).toEqual([
    { address: '192.0.2.7', port: 5000 },
    { address: '192.0.2.8', port: 5000 },
    null,
  ]);
  expect([leases[0], leases.at(-1), timers.length]).toEqual([1200, 0, 2]);
});

test('a port behind a second NAT is given back at once, and told to nobody', async () => {
  const { leases, seen, mapper } = await natPmpRouter([100, 64, 0, 9]);
  mapper.keep(4779);
  await mapper.settled();
  expect([seen, mapper.outside, leases.at(-1)]).toEqual([[], null, 0]);
});

test('an old UPnP router, with a connection that is down, a port taken and no leases', async () => {
  const service = (kind: string) =>
    `<service><serviceType>urn:schemas-upnp-org:service:WAN${kind}Connection:1</serviceType>\n<controlURL> /${kind} </controlURL></service>`;
  const answer = (request: string): [number, string] => {
    if (request.startsWith('GET')) return [200, service('IP') + service('PPP')];
    const address = request.startsWith('POST /PPP') ? '192.0.2.7' : '0.0.0.0';
    if (request.includes('#GetExternal'))
      return [200, `<NewExternalIPAddress>${address}</NewExternalIPAddress>`];
    if (request.includes('<NewExternalPort>4779<')) return [500, '<errorCode>718</errorCode>'];
    return request.includes('Duration>0<') ? [200, ''] : [500, '<errorCode>725</errorCode>'];
  };
  const { contact } = await tcpServer((socket) => {
    let request = '';
    socket.on('data', (data) => {
      if (!/^GET[^]*\r\n\r\n$|Envelope>$/.test((request += data))) return;
      const [status, body] = answer(request);
      socket.end(`HTTP/1.0 ${status} X\r\n\r\n${body}`);
    });
  });
  const offer = (host: string) =>
    Buffer.from(
      `HTTP/1.1 200 OK\r\nST: urn:schemas-upnp-org:device:InternetGatewayDevice:1\r\nLocation: http://${host}:${contact.port}/root.xml\r\n\r\n`,
    );
  // The first offer points away from its sender, and is passed over.
  const group = await udpRouter((search) =>
    String(search).includes('Device:1') ? [offer('127.0.0.2'), offer('127.0.0.1')] : [],
  );

  const router = await findUpnp('127.0.0.1', patient(), group);
  const { outside } = await router.map(4779, 4779, 1200, patient());
  expect(outside.address).toBe('192.0.2.7');
  expect(outside.port).toBeGreaterThanOrEqual(20_000);
});
