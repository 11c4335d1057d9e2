import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { createServer as createProxy } from 'node:http';
import { createServer } from 'node:https';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { machine } from '../../support/machines.ts';
import { noise } from '../../support/noise.ts';
import { scratch } from '../../support/scratch.ts';

async function listen(server) {
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void (server.close(), server.closeAllConnections()));
  return server.address().port;
}

test('a CI job checks out over HTTPS, also through a proxy, and only with a good certificate', async () => {
  const [alice, top] = [machine(), scratch()];
  await alice.past('init', '--name', 'alice');
  await alice.commit({ 'a.txt': 'a\n', 'big.bin': noise(50_000) });
  await alice.past('host', 'add', `folder:${top}/site`, '--web');

  const [key, cert] = [join(top, 'key'), join(top, 'cert')];
  const names = ['-subj', '/CN=test', '-addext', 'subjectAltName=IP:127.0.0.1,DNS:files.localhost'];
  const flags = ['-x509', '-newkey', 'ed25519', '-nodes', '-keyout', key, '-out', cert];
  execFileSync('openssl', ['req', ...flags, ...names], { stdio: 'ignore' });
  const port = await listen(
    createServer({ key: readFileSync(key), cert: readFileSync(cert) }, ({ url }, reply) => {
      const path = join(top, url!);
      return existsSync(path) ? reply.end(readFileSync(path)) : reply.writeHead(404).end();
    }),
  );
  const tunnels: string[] = [];
  const proxy = await listen(
    createProxy().on('connect', ({ url }, socket) => {
      tunnels.push(url!);
      socket.on('error', () => {}).write('HTTP/1.1 200 OK\r\n\r\n');
      socket.pipe(connect(port, '127.0.0.1').on('error', () => {})).pipe(socket);
    }),
  );

  const [direct, proxied] = [machine(), machine()];
  const { error } = await direct.attempt('checkout', `https://127.0.0.1:${port}/site`, '.');
  expect(error.message).toContain('could not be trusted');
  direct.env.NODE_EXTRA_CA_CERTS = proxied.env.NODE_EXTRA_CA_CERTS = cert;
  await direct.past('checkout', `https://127.0.0.1:${port}/site`, '.');
  proxied.env.HTTPS_PROXY = `http://127.0.0.1:${proxy}`;
  await proxied.past('checkout', `https://files.localhost:${port}/site`, '.');
  expect([direct.tree(), proxied.tree()]).toEqual([alice.tree(), alice.tree()]);
  expect(new Set(tunnels)).toEqual(new Set([`files.localhost:${port}`]));
});
