import { afterEach, expect, test, vi } from 'vitest';
import { adoptNetworkVariables } from '../../src/system/settings.ts';
import { proxyFor, tunnel } from '../../src/transport/proxy.ts';
import { tcpServer } from './networks.ts';

const FAR = { address: 'host.example.org', port: 4780 };
const never = new AbortController().signal;

afterEach(() => void vi.unstubAllEnvs());

/** A proxy that gives one answer, and leads nowhere. */
async function proxyThatSays(answer: string) {
  const asked: string[] = [];
  const { contact } = await tcpServer((socket) =>
    socket.once('data', (data) => {
      asked.push(String(data));
      socket.end(answer);
    }),
  );
  return { asked, at: `127.0.0.1:${contact.port}` };
}

test.each([
  [{ HTTPS_PROXY: 'http://proxy:3128' }, FAR.address, 'http://proxy:3128'],
  [{ https_proxy: 'https://proxy' }, FAR.address, 'https://proxy'],
  [{ HTTPS_PROXY: 'proxy:3128' }, FAR.address, 'http://proxy:3128'],
  [{ HTTPS_PROXY: 'http://proxy' }, '2001:db8::7', 'http://proxy'],
  [{ HTTPS_PROXY: 'http://proxy' }, '127.0.0.1', null],
  [{ HTTPS_PROXY: 'http://proxy' }, 'localhost', null],
  [{ HTTPS_PROXY: 'http://proxy', NO_PROXY: 'other, .example.org' }, FAR.address, null],
  [{ HTTPS_PROXY: 'http://proxy', no_proxy: '*' }, FAR.address, null],
  [{ ALL_PROXY: 'socks5://proxy' }, FAR.address, null],
])('with %j, the proxy for %s is %s', (env, address, expected) => {
  for (const name of Object.keys(process.env))
    if (/_proxy$/i.test(name)) vi.stubEnv(name, undefined);
  for (const [name, value] of Object.entries(env)) vi.stubEnv(name, value);
  expect(proxyFor({ address, port: 4780 })).toBe(expected);
});

test('a greeting that arrives with the answer of the proxy is left for the caller', async () => {
  const { asked, at } = await proxyThatSays('HTTP/1.1 200 OK\r\nVia: x\r\n\r\nhello');
  const socket = await tunnel(`http://b%C3%B6b:100%25%@${at}`, FAR, never);
  expect(String(Buffer.concat(await socket.toArray()))).toBe('hello');
  expect(asked[0]).toMatch(/^CONNECT host.example.org:4780 HTTP\/1.1\r\n/);
  expect(asked[0]).toContain(`Basic ${Buffer.from('böb:100%%').toString('base64')}\r\n`);
});

test.each([
  ['HTTP/1.1 403 Forbidden\r\n\r\n', /^the proxy refused .* 403 for host.example.org:4780$/],
  ['HTTP/1.0 407 Who\n\n', /rejected the user name and password$/],
  ['HTTP/1.1 503 Unavailable\r\n\r\n', /^no answer$/],
  ['SSH-2.0-OpenSSH\r\n', /does not answer as an HTTP proxy$/],
  ['', /does not answer as an HTTP proxy$/],
])('the answer %j is explained, without the credentials', async (answer, expected) => {
  const { at } = await proxyThatSays(answer);
  const { message } = await tunnel(`http://bob:secret@${at}`, FAR, never).catch((error) => error);
  expect(message).toMatch(expected);
  expect(message).not.toMatch(/bob|secret/);
});

test.each(['socks5://bob:secret@127.0.0.1', 'http://bob:secret@', 'http://localhost:1/secret@x'])(
  '%s is refused without being shown',
  async (url) => {
    await expect(tunnel(url, FAR, never)).rejects.toThrow(
      /: HTTPS_PROXY is not an http:\S+ or https:\S+ URL$/,
    );
  },
);

test('a daemon keeps its proxy until a command sets another, or an empty one', () => {
  const own = { https_proxy: 'http://old', NO_PROXY: 'near' };
  adoptNetworkVariables(own, { HTTPS_PROXY: undefined });
  expect(own).toEqual({ https_proxy: 'http://old', NO_PROXY: 'near' });
  adoptNetworkVariables(own, { HTTPS_PROXY: 'http://new' });
  expect(own).toEqual({ https_proxy: 'http://new', HTTPS_PROXY: 'http://new', NO_PROXY: 'near' });
  adoptNetworkVariables(own, { HTTPS_PROXY: '' });
  expect(own).toEqual({ https_proxy: '', HTTPS_PROXY: '', NO_PROXY: 'near' });
});
