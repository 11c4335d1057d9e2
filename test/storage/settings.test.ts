// What can be checked of buckets with no server: settings, addresses and stored bytes.

import { expect, test } from 'vitest';
import { storageHost, storageHostCodec } from '../../src/format/bucket-codec.ts';
import { decode, encode } from '../../src/format/codec.ts';
import { formatCode, parseCode } from '../../src/format/invitation-code.ts';
import { logFileCodec, rosterFileCodec } from '../../src/format/storage-files.ts';
import { parsePlace } from '../../src/operations/hosts/parse-place.ts';
import { readAwsSettings } from '../../src/storage/aws-settings.ts';
import { bucketUrl } from '../../src/storage/s3-client.ts';
import { adoptAwsVariables } from '../../src/system/settings.ts';
import { Desk } from '../support/desk.ts';
import { fuzz } from '../support/fuzz.ts';
import { noise } from '../support/noise.ts';
import { scratch } from '../support/scratch.ts';
import { solo } from '../support/team.ts';

const PROFILE = '[default]\naws_access_key_id = ID\naws_secret_access_key = a/b+c=\n';
const CREDENTIALS = { accessKeyId: 'ID', secretAccessKey: 'a/b+c=' };

function homeWith(files) {
  const home = new Desk(scratch(), undefined as never);
  home.write(files);
  return { HOME: home.cwd };
}

test.each([
  ['CRLF and a byte order mark', `\ufeff${PROFILE.replaceAll('\n', '\r\n')}`],
  ['UTF-16', Buffer.from(`\ufeff${PROFILE}`, 'utf16le')],
  ['comments', `# mine\n${PROFILE.replace('ID', 'ID ; old\n;aws_access_key_id = OLD')}`],
  [
    'capitals, colons and quotes',
    '[default]\nAWS_ACCESS_KEY_ID: "ID"\n\taws_secret_access_key=\'a/b+c=\'',
  ],
  ['other profiles', `${PROFILE}[profile other]\naws_access_key_id = OTHER\n`],
])('a profile is read with %s', (_, text) => {
  const env = homeWith({ '.aws/credentials': text });
  expect(readAwsSettings(env, null).credentials).toEqual(CREDENTIALS);
});

test('variables come before a remembered profile, and that before AWS_PROFILE', () => {
  const config = ['one', 'two'].map((name) =>
    PROFILE.replace('default', `profile ${name}`).replace('ID', name),
  );
  const env = { ...homeWith({ '.aws/config': config.join('') }), AWS_PROFILE: 'one' };
  const idFor = (more, remembered) =>
    readAwsSettings({ ...env, ...more }, remembered).credentials?.accessKeyId;
  const keys = { AWS_ACCESS_KEY_ID: 'given\n', AWS_SECRET_ACCESS_KEY: 'x' };
  expect([idFor({}, null), idFor({}, 'two'), idFor(keys, 'two'), idFor({}, 'none')]).toEqual([
    'one',
    'two',
    'given',
    undefined,
  ]);
});

test("a daemon never mixes one command's key with another's service", () => {
  const own = {};
  adoptAwsVariables(own, { AWS_ACCESS_KEY_ID: 'one', AWS_SESSION_TOKEN: 'token' });
  adoptAwsVariables(own, {});
  expect(own).toEqual({ AWS_ACCESS_KEY_ID: 'one', AWS_SESSION_TOKEN: 'token' });
  adoptAwsVariables(own, { AWS_ENDPOINT_URL: 'http://127.0.0.1:1' });
  expect(own).toEqual({ AWS_ENDPOINT_URL: 'http://127.0.0.1:1' });
});

test.each([
  ['s3://team/site', {}, 'https://team.s3.us-east-1.amazonaws.com'],
  ['s3://team/', { AWS_REGION: 'cn-north-1' }, 'https://team.s3.cn-north-1.amazonaws.com.cn'],
  [
    'past::s3://example.org/a/b',
    { AWS_DEFAULT_REGION: 'eu-west-2' },
    'https://s3.eu-west-2.amazonaws.com/example.org',
  ],
  ['s3://team', { AWS_ENDPOINT_URL: 'https://s3.example.org/' }, 'https://s3.example.org/team'],
  ['s3://team', { AWS_ENDPOINT_URL: 'HTTPS://S3.example.org:443' }, 'https://s3.example.org/team'],
  ['s3://team', { AWS_ENDPOINT_URL: 's3.example.org' }, 'https://s3.example.org/team'],
])('%s with %j is at %s', async (typed, env, url) => {
  const { home, cwd } = await solo();
  home.storage.heardFrom({ env: { ...homeWith({}), ...env }, patienceMs: 1 });
  expect(bucketUrl(parsePlace({ home, cwd, env } as never, typed).place.bucket)).toBe(url);
});

test('garbled bytes give a value or an explained error', () => {
  const bucket = {
    name: 'team',
    prefix: 'a/b',
    endpoint: 'https://s3.example.org',
    region: 'auto',
    isVirtualHosted: true,
  };
  const project = noise(32).toString('hex');
  for (const [name, codec, value] of [
    ['host', storageHostCodec, storageHost({ id: '00'.repeat(8), bucket, locks: true })],
    ['log', logFileCodec, { records: [noise(40), noise(9)], heads: [noise(20)] }],
    ['roster', rosterFileCodec, { project, roster: noise(20) }],
  ]) {
    const read = (data) => expect(Buffer.compare(encode(codec, decode(codec, data)), data)).toBe(0);
    fuzz(name, encode(codec, value), (data) =>
      name === 'host' ? decode(codec, data) : read(data),
    );
  }
  const code = { project: project.slice(0, 32), secret: noise(16), internet: false, contacts: [] };
  const storage = { hasFolder: true, buckets: [bucket] };
  expect(parseCode([formatCode({ ...code, storage })]).code.storage).toEqual(storage);
});
