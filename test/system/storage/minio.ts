// A real S3 server on loopback, and in front of it a relay that counts requests and injects faults.

import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { createServer, type IncomingMessage, request, type ServerResponse } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import aws4 from 'aws4';
import { afterAll, beforeAll, onTestFinished } from 'vitest';
import { eventually, ROOT, start } from '../../support/machines.ts';
import { freeAddress } from '../../support/ports.ts';

export const LOGIN = { accessKeyId: 'PASTTESTKEYID', secretAccessKey: 'past-test/secret+key' };
export const REGION = 'eu-west-2';

const INSTALLED = join(ROOT, 'node_modules/.cache/minio/bin/minio');

/** May change the request before it is passed on. True if it has answered by itself. */
type Fault = (
  asked: IncomingMessage,
  reply: ServerResponse,
) => boolean | 'resign' | 'lose reply' | void;

/** Runs one server for all the tests of a file. */
export function useMinio() {
  let address = '';
  let buckets = 0;
  let stop = async () => {};
  afterAll(() => stop());
  beforeAll(async () => {
    address = await freeAddress();
    const data = mkdtempSync(join(tmpdir(), 'past-'));
    const env = {
      PATH: process.env.PATH,
      HOME: data,
      MINIO_ROOT_USER: LOGIN.accessKeyId,
      MINIO_ROOT_PASSWORD: LOGIN.secretAccessKey,
      MINIO_SITE_REGION: REGION,
      MINIO_DOMAIN: 'localhost',
      MINIO_UPDATE: 'off',
      MINIO_BROWSER: 'off',
    };
    const args = ['server', '--quiet', '--address', address, join(data, 'disk')];
    const { child, done } = start(existsSync(INSTALLED) ? INSTALLED : 'minio', args, { env });
    stop = async () => (child.kill('SIGKILL'), await done, rmSync(data, { recursive: true }));
    const isUp = async () => (await send('GET', '/').catch(() => null))?.ok;
    await Promise.race([eventually('MinIO to start', isUp), done]);
  });

  function send(method: string, path: string, body?: string) {
    const { headers } = aws4.sign(
      { service: 's3', region: REGION, method, host: address, path, body },
      LOGIN,
    );
    return fetch(`http://${address}${path}`, { method, headers, body });
  }

  return async function newBucket(prefix = 'team/a b+é') {
    const name = `bucket-${++buckets}`;
    await send('PUT', `/${name}`);
    const state = { requests: [] as string[], fault: (() => {}) as Fault };
    const relay = createServer(async (asked, reply) => {
      const body = Buffer.concat(await asked.toArray());
      const { method, url = '' } = asked;
      state.requests.push(
        url.includes('list-type')
          ? 'LIST'
          : `${method} ${/past-data\/(logs\/)?([a-z]+)/.exec(url)?.[2]}`,
      );
      const verdict = state.fault(asked, reply);
      if (verdict === true) return;
      const [host, port] = address.split(':');
      const plain = { service: 's3', region: REGION, method, host: address, path: asked.url, body };
      const { headers } = verdict === 'resign' ? aws4.sign(plain, LOGIN) : asked;
      request({ host, port, method, path: asked.url, headers }, (answer) => {
        if (verdict === 'lose reply') return void (answer.resume(), reply.destroy());
        answer.pipe(reply.writeHead(answer.statusCode!, answer.headers));
      })
        .on('error', () => reply.destroy())
        .end(body);
    });
    await new Promise<void>((resolve) => relay.listen(0, '127.0.0.1', resolve));
    onTestFinished(() => void (relay.close(), relay.closeAllConnections()));
    const endpoint = `http://127.0.0.1:${relay.address()!.port}`;

    const pathOf = (key: string) => `/${name}/${key.split('/').map(encodeURIComponent).join('/')}`;
    const keys = async () => {
      const xml = await (await send('GET', `/${name}?list-type=2`)).text();
      return [...xml.matchAll(/<Key>(.*?)<\/Key>/g)].map(([, key]) => key);
    };
    const remove = (key: string) => send('DELETE', pathOf(key));
    return Object.assign(state, {
      name,
      endpoint,
      host: `s3://${name}/${prefix}`,
      webAddress: `${endpoint}${pathOf(prefix)}`,
      locks: true,
      env: {
        AWS_ENDPOINT_URL: endpoint,
        AWS_REGION: REGION,
        AWS_ACCESS_KEY_ID: LOGIN.accessKeyId,
        AWS_SECRET_ACCESS_KEY: LOGIN.secretAccessKey,
      } as Record<string, string>,
      keys,
      remove,
      read: async (key: string) =>
        Buffer.from(await (await send('GET', pathOf(key))).arrayBuffer()),
      setDown: (isDown: boolean) =>
        void (state.fault = (_, reply) => isDown && !!reply.writeHead(418).end()),
      loseBlock: async () => remove((await keys()).find((key) => key.includes('/blocks/'))!),
      /** Anyone may then read its files, but not list them. */
      makePublic() {
        const Statement = [
          {
            Effect: 'Allow',
            Principal: '*',
            Action: 's3:GetObject',
            Resource: `arn:aws:s3:::${name}/*`,
          },
        ];
        return send(
          'PUT',
          `/${name}?policy=`,
          JSON.stringify({ Version: '2012-10-17', Statement }),
        );
      },
      /** The requests that `work` makes. */
      async during(work: () => Promise<unknown>) {
        state.requests = [];
        await work();
        return state.requests;
      },
    });
  };
}
