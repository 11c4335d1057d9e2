import { readdirSync, readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { updateLocal } from '../../../src/sync/update-local.ts';
import { refused, versionNames } from '../../commands/helpers.ts';
import { commitEveryKind } from '../../hosts/helpers.ts';
import { acceptanceSuite, teamOn } from '../../storage/acceptance.ts';
import { listening } from '../../support/laptops.ts';
import { eventually, machine } from '../../support/machines.ts';
import { noise } from '../../support/noise.ts';
import { solo } from '../../support/team.ts';
import { LOGIN, REGION, useMinio } from './minio.ts';

const newBucket = useMinio();

async function teamOnBucket(change = (bucket) => bucket, ...flags: string[]) {
  const bucket = await newBucket();
  await change(bucket);
  return { ...(await teamOn(() => bucket, ...flags)), bucket };
}

const withEnv = (computer, env) =>
  Object.assign(computer, {
    circumstances: { invocation: { env: { HOME: computer.path('..'), ...env } } },
  });

const s3Error = (code: string, more = '') => `<Error><Code>${code}</Code>${more}</Error>`;

describe('a bucket', () => acceptanceSuite(() => newBucket()));

test('two members who are never online together go from an invitation to a merge', async () => {
  const bucket = await newBucket();
  const [alice, bob] = [machine(), machine()];
  Object.assign(alice.env, bucket.env);
  // Bob has only a profile. The code says where the bucket is.
  bob.env.AWS_PROFILE = 'work';
  bob.at('..').write({
    '.aws/credentials': `[default]\r\naws_access_key_id=other\r\n\r\n[work] ; ours\r\naws_access_key_id = ${LOGIN.accessKeyId}\r\naws_secret_access_key = ${LOGIN.secretAccessKey}\r\n`,
  });
  await alice.past('init', '--name', 'alice', '--private');
  await alice.commit({ 'plans.txt': 'one\n', 'big.bin': noise(1_500_000) });
  await alice.past('host', 'add', bucket.host);
  const { code } = await alice.json('invite', 'bob');
  await alice.upd('stop');

  await bob.past('join', code, '.');
  expect(await bob.commit({ 'bob.txt': 'b\n' })).toMatchObject({ published: true });
  await bob.upd('stop');
  await alice.commit({ 'plans.txt': 'two\n' }, '--offline');
  await alice.past('sync');
  expect((await alice.attempt('check')).failed).toContain('no-forks');
  await alice.past('merge');
  await alice.past('commit', '-m', 'Merge');

  // A daemon that starts at login has no variables.
  delete bob.env.AWS_PROFILE;
  await bob.upd('start');
  await eventually('the daemon to fetch it', async () =>
    (await versionNames(bob, '--all', '--offline')).includes('alice:3'),
  );
  await bob.past('update');
  expect(bob.tree()).toEqual(alice.tree());
  await bob.past('check');
  await bob.upd('stop');

  const stored = Buffer.concat(await Promise.all((await bucket.keys()).map(bucket.read)));
  const inHomes = [alice, bob].flatMap(({ home }) =>
    readdirSync(home, { recursive: true })
      .map((name) => join(home, String(name)))
      .filter((path) => statSync(path).isFile()),
  );
  const everything = Buffer.concat([stored, ...inHomes.map((path) => readFileSync(path))]);
  for (const secret of Object.values(LOGIN)) expect(everything.includes(secret)).toBe(false);
  expect(stored.includes('plans')).toBe(false);
});

describe('the lease', () => {
  test('keeps members who commit at once from forking', async () => {
    const { alice, member } = await teamOnBucket();
    const all = [alice, await member('bob'), await member('carol')];
    const commitThrice = async (one) => {
      for (let n = 0; n < 3;) {
        one.write({ [one.name]: `${n}\n` });
        const { exit, error } = await one.attempt('commit', '-A', '-m', 'Race');
        if (exit === 0) n++;
        else expect([error.code, (await one.run('update')).code]).toEqual(['out-of-date', 0]);
      }
    };
    await Promise.all(all.map(commitThrice));
    await alice.past('update');
    await alice.past('check');
    expect(await versionNames(alice)).toHaveLength(10);
  });

  test('lets only one of two take an invitation', async () => {
    const { team, alice, computer } = await teamOnBucket();
    const { code } = await (await listening(alice)).json('invite', 'bob');
    team.network.hosts.delete(alice.home.identity.key);
    const takers = [await computer('one'), await computer('two')];
    const outcomes = await Promise.all(takers.map((one) => one.attempt('join', code, '.')));
    expect(outcomes.map(({ error }) => error?.code).sort()).toEqual(['code-used', undefined]);
  });

  test("of a member who has vanished runs out by the service's clock", async () => {
    const { team, alice, member, bucket } = await teamOnBucket();
    const bob = await member('bob');
    const request = { roster: null, known: [], budget: 0, lease: '00'.repeat(16), watch: false };
    await bob.home.storage.ask(
      bob.project.roster.hosts[0].storage!,
      team.projectId,
      'news',
      request,
    );
    alice.write({ 'a.txt': 'later\n' });
    expect((await alice.past('commit', '-m', 'Later')).err).toBe(
      "warning: waiting for another member's commit to finish\n",
    );
    expect((await bucket.keys()).filter((key) => key.includes('/lock'))).toEqual([]);
  });

  test.each([
    ['ignores', (asked) => (asked.method === 'PUT' ? 'resign' : undefined)],
    [
      'refuses',
      ({ headers }, reply) =>
        !!(headers['if-match'] ?? headers['if-none-match']) && !!reply.writeHead(501).end(),
    ],
  ])('is done without on a service that %s conditions, and that is said', async (_, fault) => {
    const bucket = Object.assign(await newBucket(), { fault });
    const alice = withEnv(await solo({ 'a.txt': 'a\n' }), bucket.env);
    expect((await alice.past('host', 'add', bucket.host)).err).toContain(
      'does not honour conditional writes',
    );
    expect(await bucket.during(() => alice.commit({ 'a.txt': 'b\n' }))).toEqual([
      'LIST',
      'PUT log',
      'PUT index',
    ]);
    expect((await alice.past('doctor')).out).toContain('cannot lock');
  });
});

test('a commit, an update and a poll take the same few requests, however long the history', async () => {
  const { alice, member, bucket } = await teamOnBucket();
  const bob = await member('bob');
  const [commits, updates]: string[][] = [[], []];
  for (let n = 0; n < 75; n++) {
    const requests = await bucket.during(() => alice.commit({ 'a.txt': `${n}\n` }));
    expect(requests.filter((one) => one === 'DELETE log').length).toBeLessThanOrEqual(2);
    commits.push(
      requests
        .filter((one) => one !== 'DELETE log')
        .sort()
        .join(),
    );
    updates.push((await bucket.during(() => bob.past('update'))).join());
  }
  // One commit in 64 makes a checkpoint, and one update checks it.
  expect(commits.filter((one) => one !== 'DELETE lock,LIST,PUT index,PUT lock,PUT log')).toEqual([
    expect.stringContaining('PUT checkpoint'),
  ]);
  expect(updates.filter((one) => one !== 'LIST,GET log')).toEqual([
    expect.stringMatching(/^LIST,GET log(,GET checkpoints?){2,4}$/),
  ]);
  expect((await bucket.keys()).filter((key) => !key.includes('/checkpoint')).length).toBeLessThan(
    30,
  );

  const { project, home } = bob;
  const reporter = { warn() {}, progress() {}, signal: new AbortController().signal };
  const client = {
    project,
    network: await home.network(),
    reporter,
    patienceMs: 9000,
    background: home.background,
  };
  const poll = () => updateLocal(client, { watch: true });
  expect(await bucket.during(poll)).toEqual(['HEAD index']);
  await alice.commit({ 'a.txt': 'last\n' });
  expect(await bucket.during(poll)).toEqual(['HEAD index', 'LIST', 'GET log']);
});

describe('all is well with a service that', () => {
  const FAULTS = {
    'lists two files a page': () => (asked) => {
      if (!asked.url.includes('list-type')) return undefined;
      asked.url += '&max-keys=2';
      return 'resign';
    },
    throttles:
      (n = 0) =>
      (_, reply) =>
        ++n % 3 === 0 && !!reply.writeHead([503, 429, 500][(n % 9) / 3]).end(s3Error('SlowDown')),
    'loses the reply to each write at first':
      (seen = new Set()) =>
      ({ method, url }) =>
        method === 'PUT' && (seen.delete(url) ? undefined : (seen.add(url), 'lose reply')),
    redirects: () => (asked, reply) => {
      if (asked.headers.host.startsWith('127.0.0.1') && !asked.url.includes('detour')) {
        const location = `${asked.url}${asked.url.includes('?') ? '&' : '?'}x-id=detour`;
        return !!reply.writeHead(307, { location }).end(s3Error('TemporaryRedirect'));
      }
      return undefined;
    },
  };

  test.each(Object.entries(FAULTS))('%s', async (_, make) => {
    const { alice, member, bucket } = await teamOnBucket((one) => (one.fault = make()));
    expect(alice.project.roster.hosts[0].storage).toMatchObject({ locks: true });
    await alice.commit({ 'big.bin': noise(50_000) });
    alice.write({ 'a.txt': 'b\n' });
    expect((await alice.past('commit', '-m', 'Next')).err).toBe('');
    expect((await member('bob')).tree()).toEqual(alice.tree());
    expect((await bucket.keys()).filter((key) => key.includes('/lock'))).toEqual([]);
  });

  test('is in another region than was said', async () => {
    const { alice, computer, url, bucket } = await teamOnBucket((one) => delete one.env.AWS_REGION);
    expect(alice.project.roster.hosts[0].storage!.bucket!.region).toBe(REGION);
    const stranger = await computer('stranger', { ...bucket.env, AWS_REGION: 'ap-south-1' });
    await stranger.past('checkout', url, '.');
    expect(stranger.tree()).toEqual(alice.tree());
  });

  test.each([1, -1])("has a clock that is %i day from this computer's", async (days) => {
    const { team, alice, url, bucket } = await teamOnBucket();
    const clock = { ...team.world.clock, now: () => Date.now() + days * 86_400_000 };
    const bob = withEnv(await team.computer('bob', { ...team.world, clock }), bucket.env);
    await alice.past('member', 'add', 'bob', bob.key);
    await bob.past('checkout', url, '.');
    expect(await bob.commit({ 'b.txt': 'b\n' })).toMatchObject({ published: true });
    const [{ storage }] = bob.project.roster.hosts;
    const take = ({ home }, lease) =>
      home.storage.ask(storage, team.projectId, 'news', {
        roster: null,
        known: [],
        budget: 0,
        lease,
        watch: false,
      });
    await take(alice, '00'.repeat(16));
    expect((await take(bob, '11'.repeat(16))).leased).toBe(false);
  });

  test("wants the bucket's name before its own", async () => {
    const bucket = await newBucket();
    const [hosts, endpoint] = [new Set(), bucket.endpoint.replace('127.0.0.1', 'localhost')];
    bucket.fault = ({ headers }) => void hosts.add(headers.host);
    const alice = withEnv(await solo({ 'a.txt': 'a\n' }), {
      ...bucket.env,
      AWS_ENDPOINT_URL: undefined,
    });
    alice.write({
      '../.aws/config': `[default]\nendpoint_url = ${endpoint}/\ndynamodb =\n  endpoint_url = http://127.0.0.1:1\ns3 =\n  addressing_style = virtual\n`,
    });
    expect(await alice.json('host', 'add', bucket.host)).toMatchObject({ published: true });
    expect([...hosts]).toEqual([endpoint.replace('http://', `${bucket.name}.`)]);
  });
});

test('what is wrong with a bucket is said, and never with a credential', async () => {
  const bucket = await newBucket();
  const alice = await solo({ 'a.txt': 'a\n' });
  const echo = ({ headers }, reply) =>
    !!reply.writeHead(403).end(s3Error(LOGIN.accessKeyId, headers.authorization));
  const elsewhere = (_, reply) => !!reply.writeHead(307, { location: 'http://127.0.0.2:1/' }).end();
  const noKeys = { AWS_ACCESS_KEY_ID: undefined, AWS_SECRET_ACCESS_KEY: undefined };
  for (const [message, env, fault = () => {}, host = bucket.host] of [
    [/rejected the credentials/, { AWS_SECRET_ACCESS_KEY: 'wrong' }],
    [/needs credentials/, noKeys],
    [/none in the profile work/, { ...noKeys, AWS_PROFILE: 'work' }],
    [/no such bucket/, {}, undefined, 's3://absent/site'],
    [
      /no user name or password/,
      { AWS_ENDPOINT_URL: bucket.endpoint.replace('//', `//${LOGIN.accessKeyId}:x@`) },
    ],
    [/out of reach/, { AWS_ENDPOINT_URL: 'http://127.0.0.1:1' }],
    [/credentials read/, {}, echo],
    [/credentials write/, {}, (asked, reply) => asked.method === 'PUT' && echo(asked, reply)],
    [/redirects to another service/, {}, elsewhere],
    [/does not list/, {}, (_, reply) => !!reply.end('<html>')],
    [/does not answer/, {}, () => true],
  ]) {
    bucket.fault = fault;
    const { code, err } = await withEnv(alice, { ...bucket.env, ...env }).run('host', 'add', host);
    expect([code > 0, err]).toEqual([true, expect.stringMatching(message)]);
    for (const secret of Object.values(LOGIN)) expect(err).not.toContain(secret);
    expect(alice.project.roster.hosts).toEqual([]);
  }
});

test('a public bucket needs no credentials, and a visitor’s are not sent to it unasked', async () => {
  const { team, alice, computer, bucket } = await teamOnBucket();
  await commitEveryKind(alice);
  await refused(await computer('early', {}), 'unknown-project', 'checkout', bucket.webAddress, '.');
  await bucket.makePublic();
  const visitors = [
    await computer('web', {}),
    await computer('s3', { AWS_ENDPOINT_URL: bucket.endpoint }),
  ];
  await visitors[0].past('checkout', bucket.webAddress, '.');
  await visitors[1].past('checkout', bucket.host, '.');
  await alice.commit({ 'a.txt': 'later\n' });
  // A crash between a file and the index is mended by the next member who looks.
  await bucket.remove((await bucket.keys()).find((key) => key.endsWith('/index'))!);
  await alice.past('update');
  for (const one of visitors) {
    expect((await one.past('update')).err).toBe('');
    expect(one.tree()).toEqual(alice.tree());
  }

  await team.addHosts(1);
  const [url, stranger, signed] = [await team.url(), await computer('stranger'), [] as unknown[]];
  bucket.fault = ({ headers }) => void signed.push(headers.authorization);
  expect((await stranger.past('checkout', url, '.')).err).not.toContain('warning');
  expect([...new Set(signed)]).toEqual([undefined]);
});

test('pruning removes the blocks of a commit that was given up', async () => {
  const { alice, member, bucket } = await teamOnBucket();
  const bob = await member('bob');
  await alice.commit({ 'kept.bin': noise(50_000) });
  const kept = await bucket.keys();
  bucket.fault = ({ method, url }, reply) =>
    method === 'PUT' && url.includes('/log-') && !!reply.writeHead(403).end();
  await bob.past('update');
  expect(await bob.commit({ 'lost.bin': noise(50_000, 1) })).toMatchObject({ published: false });
  bucket.fault = () => {};
  expect((await alice.json('host', 'prune')).hosts).toMatchObject([{ files: 0, inGrace: 1 }]);
  expect((await alice.json('host', 'prune', '--grace', '0s')).hosts).toMatchObject([{ files: 1 }]);
  expect(await bucket.keys()).toEqual(kept);
  await bob.past('sync');
  await alice.past('update');
  expect(alice.tree()).toEqual(bob.tree());
});
