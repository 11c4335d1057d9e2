import { expect, test } from 'vitest';
import { formatCode, parseCode } from '../../src/format/invitation-code.ts';
import {
  formatContact,
  formatUrl,
  isAddress,
  parseBind,
  parseContact,
  parseUrl,
} from '../../src/format/text-forms.ts';

test.each([
  ['[2001:db8::7]:5000', '[2001:db8::7]:5000'],
  ['[2001:DB8:0:0::0007]', '[2001:db8::7]:4780'],
  ['2001:db8::7', '[2001:db8::7]:4780'],
  ['2001:db8::7:5000', '[2001:db8::7:5000]:4780'],
  ['"[::1]:1"', '[::1]:1'],
])('%s is read as %s', (typed, standard) => {
  expect(formatContact(parseContact(typed))).toBe(standard);
});

test.each([
  '[]',
  '::',
  '[::]:4780',
  '[192.0.2.7]',
  '[example.org]:4780',
  '[2001:db8::7]4780',
  '[2001:db8::7]:70000',
  '2001:db8::7::8',
  '2001:db8::/64',
  '[::1]/x[::1]',
  '::ffff:192.0.2.7',
  'ff02::fb',
  '2001:db8::7%eth0',
])('%s is not an address', (typed) => {
  expect(() => parseContact(typed)).toThrow('is not an address');
});

test.each(['fe80::1', '[FE80::1%eth0]:4780'])('%s is refused as link-local', (typed) => {
  expect(() => parseContact(typed)).toThrow('link-local');
});

test('what others sign has one spelling, and names no interface', () => {
  const spellings = ['fd00::1', 'FD00::1', 'fd00:0::1', '[fd00::1]', 'fe80::1', 'fd00::1%eth0'];
  expect(spellings.filter(isAddress)).toEqual(['fd00::1']);
});

test('--bind takes one address or all of them, and no port', () => {
  expect(['::', '[FD00::1]', '0.0.0.0'].map(parseBind)).toEqual(['::', 'fd00::1', '0.0.0.0']);
  expect(() => parseBind('[fd00::1]:4780')).toThrow('not an address to listen on');
});

test('URLs and codes carry IPv6 beside IPv4 and names', () => {
  const addresses = ['::1', 'fd00::', '2001:db8:1:2:3:4:5:6', '1:0:0:2::3', '192.0.2.7', 'a.test'];
  const contacts = addresses.map((address) => ({ address, port: 4779 }));
  const url = { contacts, project: 'ab'.repeat(32) as never };
  expect(parseUrl(formatUrl(url))).toEqual(url);

  const code = parseCode([
    formatCode({ project: 'ab'.repeat(16), secret: new Uint8Array(16), internet: false, contacts }),
  ]).code;
  expect(code.contacts).toEqual(contacts);
});
